//! Writing the caller's expressions so that their new surroundings draw no error and no warning.

use proc_macro::TokenStream;

use crate::place::inside_parentheses;
use crate::scan::after_block_like;
use crate::template::code;
use crate::token::{Kind, Token, write};
use crate::usage::plainly_diverges;

/// A guard, a timeout or a message.
pub fn value(mut tokens: &[Token], private: &TokenStream) -> TokenStream {
    while let Some(inner) = inside_parentheses(tokens) {
        tokens = inner;
    }
    let value = match tokens {
        // In parentheses, braces round a short expression draw no warning.
        [block] if block.kind == Kind::Braces => code!("(#block)", block = block.source),
        _ => write(tokens),
    };
    if !plainly_diverges(tokens) {
        return value;
    }
    // The other branch keeps the compiler from calling the rest of the expansion unreachable.
    code!("if true { #value } else { #private::unreached() }", value, private)
}

/// A body, for an arm of a `match`. That would end after a leading block, if it had no parentheses.
pub fn body(tokens: &[Token]) -> TokenStream {
    match after_block_like(tokens) {
        Some([_, ..]) => code!("(#body)", body = write(tokens)),
        _ => write(tokens),
    }
}
