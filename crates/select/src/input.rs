//! What the macro is called with, and the two things that it asks the compiler by calling itself.
//!
//! ```text
//! [path of chanmux] style [values of cfg predicates] { arms } (wrapped tokens)*
//! ```
//!
//! **Predicates.** Only the compiler can evaluate a `#[cfg]`. Each call learns one more value.
//!
//! **Fragments.** The compiler forgets that `$e` is one expression once a procedural macro has
//! taken it out of its stream, so that `$e * 2` with `1 + 2` would be 5. A stream that is passed on
//! whole keeps its fragments. So, if there are any, a `macro_rules!` macro first wraps each token in
//! brackets, and the stream in those brackets is what the expansion writes for the fragment.
//! The brackets also tell `&&` from `$op &x` with `&` for `$op`, which otherwise look the same.

use proc_macro::TokenStream;

use crate::parse::Arm;
use crate::template::{append, code};
use crate::token::{Kind, Token, read, read_apart, write};

#[derive(Clone, Copy, PartialEq)]
pub enum Style {
    Fair,
    Biased,
    Task,
}

pub struct Input {
    root: Token,
    style: Token,
    cfg_values: Token,
    arms: Token,
    is_wrapped: bool,
}

impl Input {
    pub fn read(stream: TokenStream) -> Self {
        let mut parts = read(stream).into_iter();
        let mut next = || parts.next().expect("chanmux's macros pass four parts");
        let (root, style, cfg_values, mut arms) = (next(), next(), next(), next());
        let is_wrapped = parts.len() > 0;
        for_each_to_wrap(&mut arms, &mut |group| {
            if let Some(wrapped) = parts.next() {
                restore(group, &wrapped);
            }
        });
        Self { root, style, cfg_values, arms, is_wrapped }
    }

    /// The path of `chanmux::__private`.
    pub fn private(&self) -> TokenStream {
        code!("#root::__private", root = self.root.contents)
    }

    pub fn style(&self) -> Style {
        match self.style.text.as_str() {
            "biased" => Style::Biased,
            "task" => Style::Task,
            _ => Style::Fair,
        }
    }

    pub fn tokens(&self) -> &[Token] {
        &self.arms.children
    }

    /// Removes the arms whose `#[cfg]` is false, or returns code that evaluates one more predicate.
    ///
    /// The compiler keeps one of the two calls before it expands either, so the work stays linear.
    pub fn apply_cfgs(&self, arms: &mut Vec<Arm>) -> Option<TokenStream> {
        let mut values = self.cfg_values.children.iter();
        while let Some(predicate) = arms.iter().find_map(|arm| arm.cfgs.first().cloned()) {
            let Some(value) = values.next() else {
                return Some(code!(
                    "{
                        #[cfg(#predicate)] { #private::select! { #if_true } }
                        #[cfg(not(#predicate))] { #private::select! { #if_false } }
                    }",
                    predicate,
                    private = self.private(),
                    if_true = self.with_cfg_value(&code!("true")),
                    if_false = self.with_cfg_value(&code!("false")),
                ));
            };
            let predicate = predicate.to_string();
            arms.retain_mut(|arm| {
                let count = arm.cfgs.len();
                arm.cfgs.retain(|other| other.to_string() != predicate);
                value.is("true") || arm.cfgs.len() == count
            });
        }
        None
    }

    /// Code that calls the macro again with wrapped tokens, if it needs them and has none.
    pub fn request_wrapping(&self) -> Option<TokenStream> {
        if self.is_wrapped {
            return None;
        }
        let mut groups = TokenStream::new();
        for_each_to_wrap(&mut self.arms.clone(), &mut |group| {
            append(&mut groups, code!("(#tokens)", tokens = group.contents));
        });
        (!groups.is_empty()).then(|| {
            code!(
                "{
                    macro_rules! __chanmux_wrap {
                        ([$($select:tt)*] [$($input:tt)*] $(($($token:tt)*))*) => {
                            $($select)*! { $($input)* $(($([$token])*))* }
                        };
                    }
                    __chanmux_wrap! { [#private::select] [#input] #groups }
                }",
                private = self.private(),
                input = self.with_cfg_value(&TokenStream::new()),
                groups,
            )
        })
    }

    fn with_cfg_value(&self, value: &TokenStream) -> TokenStream {
        code!(
            "#root #style [#known #value] #arms",
            root = self.root.source,
            style = self.style.source,
            known = write(&self.cfg_values.children),
            value,
            arms = self.arms.source,
        )
    }
}

/// Visits each group that the macro may take apart, and whose tokens the compiler would then change.
fn for_each_to_wrap(group: &mut Token, visit: &mut impl FnMut(&mut Token)) {
    let tokens = &group.children;
    if count_fragments(tokens) > 0 || (0..tokens.len()).any(|at| may_be_joined(&tokens[at..])) {
        visit(group);
    }
    for child in &mut group.children {
        if matches!(child.kind, Kind::Parentheses | Kind::Fragment) {
            for_each_to_wrap(child, visit);
        }
    }
}

fn count_fragments(tokens: &[Token]) -> usize {
    let mut count = 0;
    for token in tokens {
        count += usize::from(token.kind == Kind::Fragment);
    }
    count
}

/// Whether `tokens` begin with an operator that may be a binary one and the start of its operand.
fn may_be_joined(tokens: &[Token]) -> bool {
    tokens[0].is_any(&["<<", "||"]) || matches!(tokens, [a, b, ..] if a.is("&") && b.is("&"))
}

/// Reads the tokens of `group` again, each from its own brackets.
fn restore(group: &mut Token, wrapped: &Token) {
    let mut tokens = Vec::new();
    for item in &wrapped.children {
        match &item.children[..] {
            [only] if only.kind == Kind::Fragment => {
                tokens.push(Token { source: item.contents.clone(), ..only.clone() });
            }
            _ => tokens.append(&mut read_apart(item.contents.clone())),
        }
    }
    // The counts differ if another procedural macro has already made the compiler forget them.
    if count_fragments(&tokens) == count_fragments(&group.children) {
        group.children = tokens;
    }
}
