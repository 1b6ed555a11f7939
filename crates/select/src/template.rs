//! Writing code from text with holes in it.

use proc_macro::{Group, Span, TokenStream, TokenTree};

/// `code!("f(#a, #b)", a, b = stream)` is that text with each `#name` replaced by its stream.
///
/// The caller of `select!` cannot see or shadow a variable whose name begins with `__`.
macro_rules! code {
    ($text:expr $(, $name:ident $(= $stream:expr)?)* $(,)?) => {
        $crate::template::fill(
            $crate::template::parse(&$text),
            &[$((stringify!($name), code!(@stream $name $($stream)?))),*],
        )
    };
    (@stream $name:ident) => { &$name };
    (@stream $name:ident $stream:expr) => { &$stream };
}

pub(crate) use code;

pub fn parse(text: &str) -> TokenStream {
    text.parse().expect("a template is made of valid tokens")
}

/// The streams in `holes` are joined to the rest without being read, which keeps them intact.
pub fn fill(template: TokenStream, holes: &[(&str, &TokenStream)]) -> TokenStream {
    let mut pieces = Vec::new();
    let mut trees = template.into_iter().peekable();
    while let Some(mut tree) = trees.next() {
        match (&mut tree, trees.peek()) {
            (TokenTree::Punct(mark), Some(TokenTree::Ident(name))) if mark.as_char() == '#' => {
                let name = name.to_string();
                let hole = holes.iter().find(|(other, _)| *other == name);
                pieces.push(hole.expect("each hole is given a stream").1.clone());
                trees.next();
                continue;
            }
            (TokenTree::Group(group), _) => {
                *group = Group::new(group.delimiter(), fill(group.stream(), holes));
            }
            (TokenTree::Ident(name), _) if name.to_string().starts_with("__") => {
                name.set_span(Span::mixed_site());
            }
            _ => {}
        }
        pieces.push(tree.into());
    }
    join(pieces)
}

/// The pieces, one after another.
pub fn join(pieces: Vec<TokenStream>) -> TokenStream {
    pieces.into_iter().collect()
}

/// Adds `piece` to the end of `stream`.
pub fn append(stream: &mut TokenStream, piece: TokenStream) {
    *stream = join(vec![std::mem::take(stream), piece]);
}
