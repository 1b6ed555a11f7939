//! The third pass: arms to code.
//!
//! ```text
//! let guards.. ; let limit = ..;
//! let outcome = match (tree of arms, each borrowing its channel) {
//!     mut arms => match choose(&mut arms, ..) { each leaf => Outcome::Arm(message, or send of value) }
//! };                                       // the borrows and the temporaries end here
//! match outcome { Outcome::Arm(result) => { let pattern = result; body } .. }
//! ```

use proc_macro2::{Span, TokenStream};
use quote::{format_ident, quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{Expr, Ident, Index};

use crate::check::inside_ok;
use crate::parse::{Arm, Block, Kind, Operation};

/// If an arm has a `#[cfg]`, the block once with that arm and once without, each under its `cfg`.
///
/// The compiler keeps one of the two before it expands either, so the work stays linear.
pub fn first_cfg(block: &Block) -> Option<TokenStream> {
    let Block { root, style, arms } = block;
    let predicate = arms.iter().find_map(|arm| arm.cfgs.first())?;
    let is_same = |other: &TokenStream| other.to_string() == predicate.to_string();
    let with = arms.iter().cloned().map(|mut arm| {
        arm.cfgs.retain(|other| !is_same(other));
        source(&arm)
    });
    let without = arms.iter().filter(|arm| !arm.cfgs.iter().any(is_same)).map(source);
    Some(quote! {{
        #[cfg(#predicate)]
        { #root::__private::select! { [#root] #style #(#with)* } }
        #[cfg(not(#predicate))]
        { #root::__private::select! { [#root] #style #(#without)* } }
    }})
}

/// An arm as it was written.
fn source(Arm { cfgs, name, kind, body }: &Arm) -> TokenStream {
    let head = match kind {
        Kind::Operation(operation) => {
            let Operation { channel, value, pattern, guard } = &**operation;
            let guard = guard.iter();
            quote!((#channel, #value) -> #pattern #(, if #guard)*)
        }
        Kind::Default(timeout) => quote!((#timeout)),
        Kind::Complete => quote!(),
    };
    quote!(#(#[cfg(#cfgs)])* #name #head => #body,)
}

/// A name that the user's code cannot see or shadow.
fn hidden(name: &str, at: usize) -> Ident {
    Ident::new(&format!("{name}_{at}"), Span::mixed_site())
}

/// Whether `expr` names a place, which an arm borrows, rather than making a value.
fn is_place(expr: &Expr) -> bool {
    match expr {
        Expr::Group(inner) => is_place(&inner.expr),
        Expr::Paren(inner) => is_place(&inner.expr),
        Expr::Unary(unary) => matches!(unary.op, syn::UnOp::Deref(_)),
        Expr::Path(_) | Expr::Field(_) | Expr::Index(_) => true,
        _ => false,
    }
}

/// A balanced tree of pairs, so that the types of many arms do not nest deeply.
fn tree(leaves: &[TokenStream]) -> TokenStream {
    if let [leaf] = leaves {
        return leaf.clone();
    }
    let (left, right) = leaves.split_at(leaves.len() / 2);
    let (left, right) = (tree(left), tree(right));
    quote!((#left, #right))
}

/// The way from the root of a tree of `count` leaves to leaf `at`: 0 for left, 1 for right.
fn route(mut at: usize, mut count: usize) -> Vec<usize> {
    let mut turns = Vec::new();
    while count > 1 {
        let left = count / 2;
        turns.push(usize::from(at >= left));
        (at, count) = if at < left { (at, left) } else { (at - left, count - left) };
    }
    turns
}

/// The pieces of the expansion that each `recv` or `send` arm adds to.
#[derive(Default)]
struct Pieces {
    guards: Vec<TokenStream>,
    temporaries: Vec<TokenStream>,
    leaves: Vec<TokenStream>,
    variants: Vec<Ident>,
    commits: Vec<TokenStream>,
    bodies: Vec<TokenStream>,
}

impl Pieces {
    fn add(&mut self, private: &TokenStream, count: usize, operation: &Operation, body: &Expr) {
        let Operation { channel, value, pattern, guard } = operation;
        let at = self.leaves.len();
        let (kind, borrow, pattern) = match (value, inside_ok(pattern)) {
            (Some(_), _) => ("SendArm", "__chanmux_output", pattern),
            (None, Some(message)) => ("OkArm", "__chanmux_input", message),
            (None, None) => ("RecvArm", "__chanmux_input", pattern),
        };
        let (kind, borrow) = (format_ident!("{kind}"), Ident::new(borrow, channel.span()));
        let some = quote!(::core::option::Option::Some);
        let borrowed = match guard {
            None => quote!(#some((#channel).#borrow())),
            Some(guard) => {
                let (enabled, temporary) = (hidden("enabled", at), hidden("temporary", at));
                self.guards.push(quote!(let #enabled: ::core::primitive::bool = #guard;));
                // A value made inside the `if` must outlive it.
                let borrowed = if is_place(channel) {
                    quote!(#some((#channel).#borrow()))
                } else {
                    self.temporaries.push(quote!(#[allow(unused_mut)] let mut #temporary;));
                    quote!(#temporary = #channel; #some(#temporary.#borrow()))
                };
                quote!(if #enabled { #borrowed } else { ::core::option::Option::None })
            }
        };
        self.leaves.push(quote!(#private::#kind::new(#borrowed)));

        let (arms, output, variant) =
            (hidden("arms", 0), hidden("output", 0), format_ident!("Arm{at}"));
        let turns = route(at, count);
        let leaf = turns.iter().rev().fold(quote!(#output), |inner, turn| match turn {
            0 => quote!(#private::Branch::Left(#inner)),
            _ => quote!(#private::Branch::Right(#inner)),
        });
        let fields = turns.into_iter().map(Index::from);
        let result = match value {
            Some(value) => quote!(#arms #(.#fields)*.won(#output).send(#value)),
            None => quote!(#output),
        };
        self.commits
            .push(quote!(::core::result::Result::Ok(#leaf) => __Selected::#variant(#result),));
        self.bodies
            .push(quote!(__Selected::#variant(#output) => { let (#pattern) = #output; #body }));
        self.variants.push(variant);
    }
}

pub fn expand(block: &Block) -> TokenStream {
    let root = &block.root;
    let private = quote!(#root::__private);
    let count = block.arms.iter().filter(|arm| matches!(arm.kind, Kind::Operation(_))).count();
    let (mut pieces, mut default, mut complete) = (Pieces::default(), None, None);
    for arm in &block.arms {
        match &arm.kind {
            Kind::Operation(operation) => pieces.add(&private, count, operation, &arm.body),
            Kind::Default(timeout) => default = Some((timeout, &arm.body)),
            Kind::Complete => complete = Some(&arm.body),
        }
    }
    let Pieces { guards, temporaries, leaves, variants, commits, bodies } = pieces;

    let (arms, limit, outcome) = (hidden("arms", 0), hidden("limit", 0), hidden("outcome", 0));
    let limit_value = match default {
        None => quote!(#private::Limit::Never),
        Some((None, _)) => quote!(#private::Limit::Now),
        Some((Some(timeout), _)) => {
            quote_spanned!(timeout.span()=> #private::Limit::After(#timeout))
        }
    };
    let (is_fair, ends_early) = (block.style != "biased", complete.is_some() || default.is_none());
    let choice = if block.is_async() && default.is_none() {
        quote!({ let _ = #limit; #private::choose_async::<_, #count>(&mut #arms).await })
    } else {
        quote!(#private::choose::<_, #count>(&mut #arms, #is_fair, #limit, #ends_early))
    };
    let tree = if leaves.is_empty() { quote!(#private::NoArms) } else { tree(&leaves) };
    let idle = match (default, complete) {
        (Some((_, default)), Some(complete)) => quote! {
            __Selected::Idle(#private::WaitError::TimedOut) => #default,
            __Selected::Idle(#private::WaitError::Closed) => #complete,
        },
        (Some((_, body)), None) | (None, Some(body)) => quote!(__Selected::Idle(_) => #body,),
        (None, None) => quote!(__Selected::Idle(_) => #private::all_ended(),),
    };
    let (choice_made, why) = (hidden("choice", 0), hidden("why", 0));
    quote! {{
        #[allow(dead_code)]
        enum __Selected<#(#variants),*> { #(#variants(#variants),)* Idle(#private::WaitError) }

        #[allow(unreachable_code, unused_parens, clippy::diverging_sub_expression)]
        let #outcome = {
            #[allow(unused_imports)]
            use #private::{InputOperand as _, OutputOperand as _, SharedInputOperand as _, SharedOutputOperand as _};
            #(#guards)*
            let #limit = #limit_value;
            #(#temporaries)*
            let #outcome = match #tree {
                mut #arms => {
                    let #choice_made = #choice;
                    match #choice_made {
                        #(#commits)*
                        ::core::result::Result::Err(#why) => __Selected::Idle(#why),
                    }
                }
            };
            #outcome
        };
        match #outcome {
            #(#bodies)*
            #idle
        }
    }}
}
