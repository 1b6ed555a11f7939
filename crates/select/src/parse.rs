//! The first pass: tokens to arms.

use proc_macro2::{Span, TokenStream};
use quote::ToTokens;
use syn::parse::{Parse, ParseStream};
use syn::punctuated::Punctuated;
use syn::{
    Attribute, Error, Expr, Ident, Pat, Result, Token, bracketed, parenthesized, parse_quote, token,
};

const OPERATIONS: &str =
    "expected `recv(channel)`, `send(channel, value)`, `default` or `complete`";

pub struct Block {
    /// The path of the `chanmux` crate.
    pub root: TokenStream,
    /// `fair`, `biased` or `task`.
    pub style: Ident,
    pub arms: Vec<Arm>,
}

#[derive(Clone)]
pub struct Arm {
    /// The predicates of its `#[cfg]` attributes.
    pub cfgs: Vec<TokenStream>,
    /// The word that begins it.
    pub name: Ident,
    pub kind: Kind,
    pub body: Expr,
}

#[derive(Clone)]
pub enum Kind {
    Operation(Box<Operation>),
    Default(Option<Box<Expr>>),
    Complete,
}

#[derive(Clone)]
pub struct Operation {
    pub channel: Expr,
    /// `None` for a receive.
    pub value: Option<Expr>,
    pub pattern: Pat,
    pub guard: Option<Expr>,
}

impl Block {
    pub fn is_async(&self) -> bool {
        self.style == "task"
    }
}

impl Parse for Block {
    fn parse(input: ParseStream<'_>) -> Result<Self> {
        let root;
        bracketed!(root in input);
        let (root, style, mut arms) = (root.parse()?, input.parse()?, Vec::new());
        while !input.is_empty() {
            arms.push(input.parse()?);
        }
        Ok(Self { root, style, arms })
    }
}

impl Parse for Arm {
    fn parse(input: ParseStream<'_>) -> Result<Self> {
        let cfgs =
            input.call(Attribute::parse_outer)?.iter().map(cfg_predicate).collect::<Result<_>>()?;
        let name: Ident = input.parse().map_err(|error| Error::new(error.span(), OPERATIONS))?;
        let kind = match name.to_string().as_str() {
            "recv" | "send" => Kind::Operation(Box::new(operation(&name, input)?)),
            "default" => match <[Expr; 1]>::try_from(arguments(input)?) {
                Ok([timeout]) => Kind::Default(Some(Box::new(timeout))),
                Err(others) if others.is_empty() => Kind::Default(None),
                Err(_) => {
                    return Err(Error::new(
                        name.span(),
                        "`default` takes one timeout at most: `default(timeout) =>`",
                    ));
                }
            },
            "complete" => Kind::Complete,
            _ => {
                return Err(Error::new(
                    name.span(),
                    format!("unknown operation `{name}`; {OPERATIONS}"),
                ));
            }
        };
        if input.parse::<Option<Token![=>]>>()?.is_none() {
            return Err(Error::new(
                next_span(input, &name),
                missing_fat_arrow(&name, &kind, input),
            ));
        }
        if input.is_empty() || input.peek(Token![,]) {
            return Err(Error::new(
                next_span(input, &name),
                "expected the arm's body after `=>`; write `{}` for none",
            ));
        }
        let body = body(input)?;
        if input.peek(Token![;]) {
            return Err(input.error("arms are separated by commas; replace this `;` with `,`"));
        }
        if input.parse::<Option<Token![,]>>()?.is_none()
            && !input.is_empty()
            && !ends_in_block(&body)
        {
            return Err(input.error("expected `,` before this, to end the previous arm"));
        }
        Ok(Self { cfgs, name, kind, body })
    }
}

/// Any expression. One that begins with a block and goes on is put in parentheses, because the
/// `match` arm that it goes into would end at that block.
fn body(input: ParseStream<'_>) -> Result<Expr> {
    let as_match_arm = input.fork();
    Expr::parse_with_earlier_boundary_rule(&as_match_arm)?;
    let body: Expr = input.parse()?;
    Ok(if as_match_arm.cursor() == input.cursor() { body } else { parse_quote!((#body)) })
}

fn cfg_predicate(attribute: &Attribute) -> Result<TokenStream> {
    match attribute.meta.require_list() {
        Ok(list) if list.path.is_ident("cfg") => Ok(list.tokens.clone()),
        _ => Err(Error::new_spanned(
            attribute,
            "only `#[cfg(..)]` is allowed on an arm; move this into the arm's body",
        )),
    }
}

/// The next token's place, or that of `fallback` at the end of the block.
fn next_span(input: ParseStream<'_>, fallback: &Ident) -> Span {
    if input.is_empty() { fallback.span() } else { input.span() }
}

fn missing_fat_arrow(name: &Ident, kind: &Kind, input: ParseStream<'_>) -> String {
    match kind {
        Kind::Operation(_) if input.peek(Token![if]) => {
            "a guard follows a comma: `-> result, if condition =>`".into()
        }
        Kind::Operation(_) => "expected `=>` and the arm's body".into(),
        _ => format!("expected `=>` and the arm's body; `{name}` has no result and no guard"),
    }
}

/// The expressions in the parentheses that come next, if any do.
fn arguments(input: ParseStream<'_>) -> Result<Vec<Expr>> {
    if !input.peek(token::Paren) {
        return Ok(Vec::new());
    }
    let inside;
    parenthesized!(inside in input);
    Ok(Punctuated::<Expr, Token![,]>::parse_terminated(&inside)?.into_iter().collect())
}

fn operation(name: &Ident, input: ParseStream<'_>) -> Result<Operation> {
    let (count, form) =
        if name == "recv" { (1, "recv(channel)") } else { (2, "send(channel, value)") };
    let mut arguments = arguments(input)?;
    if arguments.len() != count {
        return Err(Error::new(name.span(), format!("wrong number of arguments; write `{form}`")));
    }
    let (channel, value) = (arguments.remove(0), arguments.pop());
    if input.parse::<Option<Token![->]>>()?.is_none() {
        let advice = format!(
            "expected `->` and a name for the result: `{form} -> result =>`, or `-> _` to ignore it"
        );
        return Err(Error::new(next_span(input, name), advice));
    }
    if input.is_empty() || input.peek(Token![=>]) {
        let advice = "expected a name for the result after `->`, or `_` to ignore it";
        return Err(Error::new(next_span(input, name), advice));
    }
    // A result is never a struct, so braces after a name are a body that lacks its `=>`.
    let pattern = if input.peek(Ident) && input.peek2(token::Brace) {
        Pat::Verbatim(input.parse::<Ident>()?.into_token_stream())
    } else {
        Pat::parse_multi_with_leading_vert(input)?
    };
    let guard = match input.parse::<Option<Token![,]>>()? {
        Some(_) if input.parse::<Option<Token![if]>>()?.is_some() => Some(input.parse()?),
        Some(comma) => {
            return Err(Error::new_spanned(
                comma,
                "expected `=>`, or a guard: `, if condition =>`",
            ));
        }
        None => None,
    };
    Ok(Operation { channel, value, pattern, guard })
}

/// Whether an arm with this body needs no comma, as in a `match`.
fn ends_in_block(body: &Expr) -> bool {
    match body {
        Expr::Group(group) => ends_in_block(&group.expr),
        Expr::Macro(call) => matches!(call.mac.delimiter, syn::MacroDelimiter::Brace(_)),
        Expr::Block(_) | Expr::Const(_) | Expr::ForLoop(_) | Expr::If(_) | Expr::Loop(_) => true,
        Expr::Match(_) | Expr::Unsafe(_) | Expr::While(_) => true,
        _ => false,
    }
}
