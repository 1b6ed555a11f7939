//! The first pass: tokens to arms.

use proc_macro::{Span, TokenStream};

use crate::error::{Error, Result};
use crate::pattern::after_pattern;
use crate::scan::{after_expression, expressions, is_block_like};
use crate::token::{self, Token, before, flatten, open_fragment, strip};

const OPERATIONS: &str =
    "expected `recv(channel)`, `send(channel, value)`, `default` or `complete`";

/// Keywords that are likely to begin a mistaken arm. They are not reported as unknown operations.
const KEYWORDS: [&str; 7] = ["_", "else", "if", "let", "match", "mut", "ref"];

pub struct Arm {
    /// The predicates of its `#[cfg]` attributes.
    pub cfgs: Vec<TokenStream>,
    /// The word that begins it.
    pub name: Token,
    pub kind: ArmKind,
    pub body: Vec<Token>,
}

pub enum ArmKind {
    Operation(ChannelOperation),
    Default(Option<Vec<Token>>),
    Complete,
}

pub struct ChannelOperation {
    pub channel: Vec<Token>,
    /// `None` for a receive.
    pub value: Option<Vec<Token>>,
    pub pattern: Vec<Token>,
    pub guard: Option<Vec<Token>>,
}

impl Arm {
    pub fn expressions(&self) -> [Option<&[Token]>; 4] {
        let body = Some(&self.body[..]);
        match &self.kind {
            ArmKind::Operation(ChannelOperation { channel, value, guard, .. }) => {
                [Some(&channel[..]), value.as_deref(), guard.as_deref(), body]
            }
            ArmKind::Default(timeout) => [timeout.as_deref(), None, None, body],
            ArmKind::Complete => [None, None, None, body],
        }
    }

    pub fn operation(&self) -> Option<&ChannelOperation> {
        match &self.kind {
            ArmKind::Operation(operation) => Some(operation),
            ArmKind::Default(_) | ArmKind::Complete => None,
        }
    }
}

pub fn arms(tokens: &[Token]) -> Result<Vec<Arm>> {
    let (mut parser, mut arms) = (Parser { rest: tokens }, Vec::new());
    while !parser.rest.is_empty() {
        arms.push(parser.arm()?);
    }
    Ok(arms)
}

struct Parser<'a> {
    rest: &'a [Token],
}

impl<'a> Parser<'a> {
    fn arm(&mut self) -> Result<Arm> {
        let cfgs = self.cfgs()?;
        let (name, arguments) = self.call()?;
        let kind = match name.text.as_str() {
            "recv" | "send" => ArmKind::Operation(self.operation(name, arguments)?),
            "default" => match &split_arguments(arguments)?[..] {
                [] => ArmKind::Default(None),
                [timeout] => ArmKind::Default(Some(timeout.clone())),
                _ => {
                    let advice = "`default` takes one timeout at most: `default(timeout) =>`";
                    return Err(Error::at(name.start, advice));
                }
            },
            "complete" => match arguments {
                None => ArmKind::Complete,
                Some(list) => return Err(Error::at(list.start, "`complete` takes no arguments")),
            },
            other => {
                let advice = format!("unknown operation `{other}`; {OPERATIONS}");
                return Err(Error::at(name.start, advice));
            }
        };
        if !self.eat("=>") {
            return Err(self.error(name, self.missing_fat_arrow(name, &kind)));
        }
        Ok(Arm { cfgs, name: name.clone(), kind, body: self.body(name)? })
    }

    fn cfgs(&mut self) -> Result<Vec<TokenStream>> {
        let mut predicates = Vec::new();
        while let [hash, attribute, rest @ ..] = self.rest {
            if !hash.is("#") || attribute.kind != token::Kind::Brackets {
                break;
            }
            match flatten(&attribute.children)[..] {
                [name, list] if name.is("cfg") && list.is_group() => {
                    predicates.push(list.contents.clone());
                }
                _ => {
                    let advice =
                        "only `#[cfg(..)]` is allowed on an arm; move this into the arm's body";
                    return Err(Error::over(&self.rest[..2], advice));
                }
            }
            self.rest = rest;
        }
        Ok(predicates)
    }

    /// The name of the operation and its parentheses, either or both of which may be a fragment.
    fn call(&mut self) -> Result<(&'a Token, Option<&'a Token>)> {
        let Some((first, rest)) = self.rest.split_first() else {
            return Err(Error::at(Span::call_site(), OPERATIONS));
        };
        let is_list = |token: &Token| token.kind == token::Kind::Parentheses;
        let (name, mut arguments) = match flatten(&self.rest[..1])[..] {
            [name] => (name, None),
            [name, list] if is_list(list) => (name, Some(list)),
            _ => (first, None),
        };
        if name.kind != token::Kind::Word || name.is_any(&KEYWORDS) {
            return Err(Error::at(name.start, OPERATIONS));
        }
        (arguments, self.rest) = match (arguments, rest.get(..1).map(open_fragment)) {
            (None, Some([list])) if is_list(list) => (Some(list), &rest[1..]),
            _ => (arguments, rest),
        };
        Ok((name, arguments))
    }

    fn operation(&mut self, name: &Token, arguments: Option<&Token>) -> Result<ChannelOperation> {
        let (count, form) =
            if name.is("recv") { (1, "recv(channel)") } else { (2, "send(channel, value)") };
        let mut arguments = split_arguments(arguments)?;
        if arguments.len() != count {
            let advice = format!("wrong number of arguments; write `{form}`");
            return Err(Error::at(name.start, advice));
        }
        let (channel, value) = (arguments.remove(0), arguments.pop());
        if !self.eat("->") {
            let advice = format!(
                "expected `->` and a name for the result: `{form} -> result =>`, or `-> _` to ignore it"
            );
            return Err(self.error(name, advice));
        }
        let Some(pattern) = self.take(after_pattern) else {
            let advice = "expected a name for the result after `->`, or `_` to ignore it";
            return Err(self.error(name, advice));
        };
        Ok(ChannelOperation { channel, value, pattern, guard: self.guard(name)? })
    }

    fn guard(&mut self, name: &Token) -> Result<Option<Vec<Token>>> {
        let comma = self.rest;
        if !self.eat(",") {
            return Ok(None);
        }
        if !self.eat("if") {
            return Err(Error::over(&comma[..1], "expected `=>`, or a guard: `, if condition =>`"));
        }
        match self.take(after_expression) {
            None => Err(self.error(name, "expected a condition after `if`")),
            condition => Ok(condition),
        }
    }

    fn body(&mut self, name: &Token) -> Result<Vec<Token>> {
        let Some(body) = self.take(after_expression) else {
            return Err(self.error(name, "expected the arm's body after `=>`; write `{}` for none"));
        };
        if strip(self.rest, ";").is_some() {
            return Err(self.error(name, "arms are separated by commas; replace this `;` with `,`"));
        }
        if !self.eat(",") && !self.rest.is_empty() && !is_block_like(&body) {
            return Err(self.error(name, "expected `,` before this, to end the previous arm"));
        }
        Ok(body)
    }

    fn missing_fat_arrow(&self, name: &Token, kind: &ArmKind) -> String {
        match kind {
            ArmKind::Operation(_) if strip(self.rest, "if").is_some() => {
                "a guard follows a comma: `-> result, if condition =>`".into()
            }
            ArmKind::Operation(_) => "expected `=>` and the arm's body".into(),
            _ => format!(
                "expected `=>` and the arm's body; `{}` has no result and no guard",
                name.text
            ),
        }
    }

    fn eat(&mut self, text: &str) -> bool {
        strip(self.rest, text).map(|rest| self.rest = rest).is_some()
    }

    /// The tokens that `after` passes over, unless there are none.
    fn take(&mut self, after: fn(&[Token]) -> &[Token]) -> Option<Vec<Token>> {
        let rest = after(self.rest);
        let taken = open_fragment(before(self.rest, rest));
        self.rest = rest;
        (!taken.is_empty()).then(|| taken.to_vec())
    }

    /// An error at the next token, or at the arm's `name` if there is none.
    fn error(&self, name: &Token, message: impl Into<String>) -> Error {
        Error::at(self.rest.first().unwrap_or(name).start, message)
    }
}

fn split_arguments(list: Option<&Token>) -> Result<Vec<Vec<Token>>> {
    let Some(list) = list else { return Ok(Vec::new()) };
    let arguments = expressions(&list.children).map_err(|stray| {
        Error::at(stray.start, "expected an expression, and `,` before the next")
    })?;
    let mut opened = Vec::new();
    for argument in &arguments {
        if let argument @ [_, ..] = open_fragment(argument) {
            opened.push(argument.to_vec());
        }
    }
    Ok(opened)
}
