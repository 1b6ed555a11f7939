//! The procedural macro behind chanmux's `select!`, `select_biased!` and `select_async!`.
//!
//! Use it through the `chanmux` crate. It works in three passes: parse, check, expand. It finds
//! where each part of an arm begins and ends, and leaves parsing those parts to the compiler. The
//! expansion calls ordinary functions of `chanmux`, and holds no waiting logic and no `unsafe`.

mod check;
mod error;
mod expand;
mod input;
mod parse;
mod pattern;
mod place;
mod scan;
mod template;
mod token;
mod usage;

use proc_macro::TokenStream;

use crate::error::Result;
use crate::input::Input;

/// Takes `[path of chanmux]`, then `fair`, `biased` or `task`, then `[]`, then the arms in braces.
#[doc(hidden)]
#[proc_macro]
pub fn select(input: TokenStream) -> TokenStream {
    run(&Input::read(input)).unwrap_or_else(error::Error::into_compile_error)
}

fn run(input: &Input) -> Result<TokenStream> {
    let mut arms = parse::arms(input.tokens())?;
    if let Some(call_again) = input.apply_cfgs(&mut arms) {
        return Ok(call_again);
    }
    check::check(&arms)?;
    Ok(input.request_wrapping().unwrap_or_else(|| expand::expand(input, &arms)))
}
