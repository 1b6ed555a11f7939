//! The procedural macro behind chanmux's `select!`, `select_biased!` and `select_async!`.
//!
//! Use it through the `chanmux` crate. It works in three passes: parse, check, expand. The expansion
//! calls ordinary functions of `chanmux`, and holds no waiting logic and no `unsafe`.

mod check;
mod expand;
mod parse;
mod place;

use proc_macro::TokenStream;

/// Takes `[path of chanmux]`, then `fair`, `biased` or `task`, then the arms.
#[doc(hidden)]
#[proc_macro]
pub fn select(input: TokenStream) -> TokenStream {
    let expansion = syn::parse::<parse::Block>(input).and_then(|block| {
        if let Some(stripped) = expand::first_cfg(&block) {
            return Ok(stripped);
        }
        check::check(&block)?;
        Ok(expand::expand(&block))
    });
    expansion.unwrap_or_else(syn::Error::into_compile_error).into()
}
