//! The third pass: arms to code.
//!
//! ```text
//! let guards.. ; let limit = ..;
//! outcome = match (tree of arms, each borrowing its channel) {
//!     mut arms => match choose(&mut arms, ..) { each leaf => Selected::Arm(message or slot) }
//! };                                       // the borrows and the temporaries end here
//! match outcome { Selected::Arm(output) => { let pattern = message, or send of value; body } .. }
//! ```
//!
//! A value is sent in the same branch as its body, so the compiler knows that the other bodies still
//! own it. Only a channel that is a temporary cannot last that long, and sends in the first `match`.

use std::mem;

use proc_macro2::{Span, TokenStream};
use quote::{format_ident, quote};
use syn::spanned::Spanned;
use syn::{Expr, Ident, Index};

use crate::check::inside_ok;
use crate::parse::{Arm, Block, Kind, Operation};
use crate::place::{is_variable, root};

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
    /// Whether a task will wait for the arms.
    awaits: bool,
    guards: Vec<TokenStream>,
    /// Variables that must outlive the tree of arms.
    temporaries: Vec<Ident>,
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
        let mut channel = channel.clone();
        let is_named = is_variable(root(&mut channel));
        let borrowed = match guard {
            None => quote!(#some((#channel).#borrow())),
            Some(guard) => {
                let enabled = hidden("enabled", at);
                self.guards.push(quote!(let #enabled: ::core::primitive::bool = #guard;));
                // A value made inside the `if` must outlive it.
                let make = (!is_named).then(|| {
                    let temporary = hidden("temporary", at);
                    self.temporaries.push(temporary.clone());
                    let made = mem::replace(root(&mut channel), Expr::Verbatim(quote!(#temporary)));
                    quote!(#temporary = #made;)
                });
                quote! {
                    if #enabled { #make #some((#channel).#borrow()) }
                    else { ::core::option::Option::None }
                }
            }
        };
        // The method has the channel's span, so that the error for a timer marks its arm.
        let check = self.awaits.then(|| Ident::new("awaitable", borrow.span())).into_iter();
        self.leaves.push(quote!(#private::#kind::new(#borrowed) #(.#check())*));

        let (arms, output, variant) =
            (hidden("arms", 0), hidden("output", 0), format_ident!("Arm{at}"));
        let turns = route(at, count);
        let leaf = turns.iter().rev().fold(quote!(#output), |inner, turn| match turn {
            0 => quote!(#private::Branch::Left(#inner)),
            _ => quote!(#private::Branch::Right(#inner)),
        });
        let fields = turns.into_iter().map(Index::from);
        let unpacked = quote!(::core::mem::ManuallyDrop::into_inner(#output));
        let slot = quote!(#arms #(.#fields)*.into_slot(#output));
        let (committed, result) = match value {
            None => (quote!(#output), unpacked),
            Some(value) if is_named => (slot, quote!(#unpacked.try_send(#value))),
            Some(value) => (quote!(#slot.try_send(#value)), unpacked),
        };
        self.commits
            .push(quote!(::core::result::Result::Ok(#leaf) => __Selected::#variant(#committed),));
        // In a `match` arm, braces round a short body draw no warning.
        self.bodies.push(quote!(__Selected::#variant(#output) => {
            #[allow(unreachable_code, clippy::diverging_sub_expression)]
            let #output = #result;
            let (#pattern) = #output;
            match () { () => #body }
        }));
        self.variants.push(variant);
    }
}

pub fn expand(block: &Block) -> TokenStream {
    let chanmux = &block.root;
    let private = quote!(#chanmux::__private);
    let count = block.arms.iter().filter(|arm| matches!(arm.kind, Kind::Operation(_))).count();
    let awaits =
        block.is_async() && !block.arms.iter().any(|arm| matches!(arm.kind, Kind::Default(_)));
    let mut pieces = Pieces { awaits, ..Pieces::default() };
    let (mut default, mut complete) = (None, None);
    for arm in &block.arms {
        match &arm.kind {
            Kind::Operation(operation) => pieces.add(&private, count, operation, &arm.body),
            Kind::Default(timeout) => default = Some((timeout, &arm.body)),
            Kind::Complete => complete = Some(&arm.body),
        }
    }
    let Pieces { guards, temporaries, leaves, variants, commits, bodies, .. } = pieces;

    let (arms, limit, outcome) = (hidden("arms", 0), hidden("limit", 0), hidden("outcome", 0));
    let limit_value = match default {
        None => quote!(#private::Limit::Never),
        Some((None, _)) => quote!(#private::Limit::Now),
        Some((Some(timeout), _)) => {
            quote!({
                let #limit: ::core::time::Duration = #timeout;
                #private::Limit::After(#limit)
            })
        }
    };
    let (is_fair, ends_early) = (block.style != "biased", complete.is_some() || default.is_none());
    let choice = if awaits {
        quote!({ let _ = #limit; #private::choose_async::<_, #count>(&mut #arms).await })
    } else {
        quote!(#private::choose::<_, #count>(&mut #arms, #is_fair, #limit, #ends_early))
    };
    let tree = if leaves.is_empty() { quote!(#private::NoArms) } else { tree(&leaves) };
    let idle = match (default, complete) {
        (Some((_, default)), Some(complete)) => quote! {
            __Selected::Idle(#private::WaitError::Timeout) => #default,
            __Selected::Idle(#private::WaitError::Closed) => #complete,
        },
        (Some((_, body)), None) | (None, Some(body)) => quote!(__Selected::Idle(_) => #body,),
        (None, None) => quote!(__Selected::Idle(_) => #private::all_ended(),),
    };
    let (choice_made, output, why) = (hidden("choice", 0), hidden("output", 0), hidden("why", 0));
    quote! {{
        #[allow(dead_code)]
        enum __Selected<#(#variants),*> { #(#variants(#variants),)* Idle(#private::WaitError) }

        // Declared out here, so that it is dropped if the drop of a temporary panics.
        let #outcome;
        #[allow(unreachable_code, unused_parens, clippy::diverging_sub_expression)]
        {
            #[allow(unused_imports)]
            use #private::{InputOperand as _, OutputOperand as _, SharedInputOperand as _, SharedOutputOperand as _};
            #(#guards)*
            let #limit = #limit_value;
            #(#[allow(unused_mut)] let mut #temporaries;)*
            #outcome = match #tree {
                mut #arms => {
                    let #choice_made = #choice;
                    match #choice_made {
                        #(#commits)*
                        ::core::result::Result::Err(#why) => __Selected::Idle(#why),
                    }
                }
            };
        };
        // An enum that has a destructor would keep what any variant borrows from every body.
        let #outcome = match { #outcome } {
            #(__Selected::#variants(#output) => __Selected::#variants(::core::mem::ManuallyDrop::new(#output)),)*
            __Selected::Idle(#why) => __Selected::Idle(#why),
        };
        match #outcome {
            #(#bodies)*
            #idle
        }
    }}
}
