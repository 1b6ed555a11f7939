//! A misuse of the macro, and where it is.

use proc_macro::{Delimiter, Group, Ident, Literal, Punct, Spacing, Span, TokenStream, TokenTree};

use crate::token::{Token, from_trees};

pub type Result<T> = std::result::Result<T, Error>;

pub struct Error {
    start: Span,
    end: Span,
    message: String,
}

impl Error {
    pub fn at(span: Span, message: impl Into<String>) -> Self {
        Self { start: span, end: span, message: message.into() }
    }

    /// An error that underlines all of `tokens`, of which there is at least one.
    pub fn over(tokens: &[Token], message: impl Into<String>) -> Self {
        Self { start: tokens[0].start, end: tokens[tokens.len() - 1].end, message: message.into() }
    }

    /// The compiler underlines a call of `compile_error!` from its first token to its last.
    pub fn into_compile_error(self) -> TokenStream {
        let message = TokenTree::from(Literal::string(&self.message));
        let mut call: [TokenTree; 3] = [
            Ident::new("compile_error", self.start).into(),
            Punct::new('!', Spacing::Alone).into(),
            Group::new(Delimiter::Brace, message.into()).into(),
        ];
        call[1].set_span(self.start);
        call[2].set_span(self.end);
        from_trees(&call)
    }
}
