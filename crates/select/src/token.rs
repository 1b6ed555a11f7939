//! The caller's tokens, in a form that is easy to look at and can be written out unchanged.

use proc_macro::{Delimiter, Punct, Spacing, Span, TokenStream, TokenTree};

use crate::template::join;

/// The operators that are read as one token, longest first. The others, such as `>>`, `&&` and
/// `+=`, are read a character at a time, so that `>>` can close two lists of generic arguments.
const OPERATORS: [&str; 11] = ["...", "..=", "..", "::", "->", "=>", "==", "!=", "<=", "<<", "||"];

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Word,
    Literal,
    Lifetime,
    Operator,
    Parentheses,
    Brackets,
    Braces,
    /// What a `macro_rules!` macro put in place of `$e:expr`, `$t:ty` and the like.
    Fragment,
}

#[derive(Clone)]
pub struct Token {
    pub kind: Kind,
    /// The spelling of a word or an operator. Empty for the other kinds.
    pub text: String,
    pub start: Span,
    pub end: Span,
    /// The tokens in a group or a fragment.
    pub children: Vec<Token>,
    /// The same, as the compiler gave them.
    pub contents: TokenStream,
    /// What to write for this token.
    pub source: TokenStream,
}

impl Token {
    pub fn is(&self, text: &str) -> bool {
        self.text == text
    }

    pub fn is_any(&self, texts: &[&str]) -> bool {
        texts.contains(&self.text.as_str())
    }

    /// Whether both are spelt the same, and were written in the same expansion of a macro, if any.
    ///
    /// Only a span's `Debug` tells its expansion: `#4 bytes(..)`. Failing that, the spelling decides.
    pub fn is_same_variable(&self, other: &Self) -> bool {
        let expansion = |span: Span| {
            format!("{span:?}").strip_prefix('#')?.split(' ').next().map(str::to_owned)
        };
        self.is(&other.text) && expansion(self.start) == expansion(other.start)
    }

    pub fn is_group(&self) -> bool {
        matches!(self.kind, Kind::Parentheses | Kind::Brackets | Kind::Braces)
    }

    fn new(kind: Kind, text: String, trees: &[TokenTree]) -> Self {
        Self {
            kind,
            text,
            start: trees[0].span(),
            end: trees[trees.len() - 1].span(),
            children: Vec::new(),
            contents: TokenStream::new(),
            source: from_trees(trees),
        }
    }
}

pub fn read(stream: TokenStream) -> Vec<Token> {
    let trees: Vec<_> = stream.into_iter().collect();
    let (mut rest, mut tokens) = (&trees[..], Vec::new());
    while !rest.is_empty() {
        let token = first_token(rest);
        rest = &rest[match (token.kind, &rest[0]) {
            (Kind::Operator, _) => token.text.len(),
            (Kind::Lifetime, TokenTree::Punct(_)) => 2,
            _ => 1,
        }..];
        tokens.push(token);
    }
    tokens
}

/// Like `read`, and an operator at the end will not join one that is written after it.
pub fn read_apart(stream: TokenStream) -> Vec<Token> {
    let mut trees: Vec<_> = stream.into_iter().collect();
    if let Some(TokenTree::Punct(last)) = trees.last_mut() {
        *last = alone(last.as_char(), last.span());
    }
    read(from_trees(&trees))
}

fn alone(mark: char, span: Span) -> Punct {
    let mut mark = Punct::new(mark, Spacing::Alone);
    mark.set_span(span);
    mark
}

fn first_token(trees: &[TokenTree]) -> Token {
    let plain = |kind, count| Token::new(kind, String::new(), &trees[..count]);
    match &trees[0] {
        TokenTree::Ident(word) => Token::new(Kind::Word, word.to_string(), &trees[..1]),
        TokenTree::Literal(_) => plain(Kind::Literal, 1),
        TokenTree::Punct(mark) if mark.as_char() == '\'' => plain(Kind::Lifetime, 2),
        TokenTree::Punct(_) => operator(trees),
        TokenTree::Group(group) => {
            let (contents, start, end) = (group.stream(), group.span_open(), group.span_close());
            let children = read(contents.clone());
            let kind = match (group.delimiter(), &children[..]) {
                (Delimiter::Parenthesis, _) => Kind::Parentheses,
                (Delimiter::Bracket, _) => Kind::Brackets,
                (Delimiter::Brace, _) => Kind::Braces,
                (Delimiter::None, [only]) if only.kind == Kind::Lifetime => Kind::Lifetime,
                (Delimiter::None, _) => Kind::Fragment,
            };
            Token { start, end, children, contents, ..plain(kind, 1) }
        }
    }
}

fn operator(trees: &[TokenTree]) -> Token {
    let mut joined = String::new();
    for tree in trees.iter().take(3) {
        let TokenTree::Punct(mark) = tree else { break };
        joined.push(mark.as_char());
        if mark.spacing() == Spacing::Alone {
            break;
        }
    }
    if joined.starts_with("<-") {
        // The compiler would join the two into a token that no expression may have.
        return Token::new(Kind::Operator, "<".into(), &[alone('<', trees[0].span()).into()]);
    }
    joined.truncate(OPERATORS.iter().find(|op| joined.starts_with(*op)).map_or(1, |op| op.len()));
    let trees = &trees[..joined.len()];
    Token::new(Kind::Operator, joined, trees)
}

pub fn write(tokens: &[Token]) -> TokenStream {
    let mut pieces = Vec::new();
    for token in tokens {
        pieces.push(token.source.clone());
    }
    join(pieces)
}

pub fn from_trees(trees: &[TokenTree]) -> TokenStream {
    trees.iter().cloned().collect()
}

/// What is inside `tokens`, if they are one fragment, or else `tokens`.
pub fn open_fragment(mut tokens: &[Token]) -> &[Token] {
    while let [Token { kind: Kind::Fragment, children, .. }] = tokens {
        tokens = children;
    }
    tokens
}

/// `tokens`, with each fragment replaced by what is inside it.
pub fn flatten(tokens: &[Token]) -> Vec<&Token> {
    let mut flat = Vec::new();
    for token in tokens {
        match token.kind {
            Kind::Fragment => flat.append(&mut flatten(&token.children)),
            _ => flat.push(token),
        }
    }
    flat
}

/// What follows the first token, if that is spelt `text`.
pub fn strip<'a>(tokens: &'a [Token], text: &str) -> Option<&'a [Token]> {
    tokens.split_first().filter(|(first, _)| first.is(text)).map(|(_, rest)| rest)
}

/// What follows the first token, if that is of this kind.
pub fn strip_kind(tokens: &[Token], kind: Kind) -> Option<&[Token]> {
    tokens.split_first().filter(|(first, _)| first.kind == kind).map(|(_, rest)| rest)
}

/// The part of `tokens` that comes before `rest`, which is its tail.
pub fn before<'a>(tokens: &'a [Token], rest: &[Token]) -> &'a [Token] {
    &tokens[..tokens.len() - rest.len()]
}
