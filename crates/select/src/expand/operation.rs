//! The code for each `recv` and `send` arm.
//!
//! A value is sent in the same branch as its body, so the compiler knows that the other bodies still
//! own it. Its channel must last until then, which depends on how the arm gives it:
//!
//! | channel                         | kept in     | the value is sent      |
//! |---------------------------------|-------------|------------------------|
//! | named: `self.tx`                | its place   | just before the body   |
//! | one simple call: `tx.clone()`   | `__held`    | just before the body   |
//! | other: `a.lock().unwrap().tx()` | temporaries | in the first `match`   |

use proc_macro::{Ident, TokenStream, TokenTree};

use super::{Mode, expression, tree};
use crate::parse::{Arm, ChannelOperation};
use crate::pattern::inside_ok;
use crate::place::{is_clone, is_named, is_simple_call, replace_root, root};
use crate::template::{append, code, join};
use crate::token::{Token, write};
use crate::usage::{awaits, is_assigned_in_a_body, uses_owner};

/// What the code for an arm depends on, apart from that arm.
pub struct Setting<'a> {
    pub private: &'a TokenStream,
    arms: &'a [Arm],
    mode: Mode,
    operations: Vec<(&'a ChannelOperation, &'a [Token])>,
    /// For each field of `__held`, its operation. The last made comes first, and is dropped first.
    held: Vec<usize>,
}

/// The pieces of the expansion that each operation adds to.
#[derive(Default)]
pub struct Pieces {
    pub guards: TokenStream,
    /// Declarations of the variables that must outlive the tree of arms.
    pub temporaries: TokenStream,
    pub leaves: Vec<TokenStream>,
    pub variants: Vec<TokenStream>,
    pub commits: TokenStream,
    pub bodies: TokenStream,
}

impl<'a> Setting<'a> {
    pub(super) fn new(private: &'a TokenStream, arms: &'a [Arm], mode: Mode) -> Self {
        let mut operations = Vec::new();
        for arm in arms {
            if let Some(operation) = arm.operation() {
                operations.push((operation, &arm.body[..]));
            }
        }
        // A future contains `__held` until the body ends, even once dropped. A lock's guard in it
        // would make the future `!Send`, which matters unless the select itself awaits with it.
        let may_hold_any = mode == Mode::Awaiting || !arms.iter().any(|arm| awaits(&arm.body));
        let mut held = Vec::new();
        for at in (0..operations.len()).rev() {
            let ChannelOperation { channel, value, .. } = operations[at].0;
            let made = root(channel);
            if value.is_some() && is_simple_call(made) && (may_hold_any || is_clone(made)) {
                held.push(at);
            }
        }
        Self { private, arms, mode, operations, held }
    }

    pub fn pieces(&self) -> Pieces {
        let mut pieces = Pieces::default();
        for at in 0..self.operations.len() {
            self.add_leaf(at, &mut pieces);
            self.add_outcome(at, &mut pieces);
        }
        pieces
    }

    pub fn declare_held(&self) -> TokenStream {
        if self.held.is_empty() {
            return TokenStream::new();
        }
        let fields = "::core::option::Option::None,".repeat(self.held.len());
        code!(format!("let mut __held = ({fields});"))
    }

    pub fn drop_held(&self) -> TokenStream {
        if self.held.is_empty() {
            return TokenStream::new();
        }
        code!("#private::drop_held(__held);", private = self.private)
    }

    /// Adds the code that evaluates the guard and borrows the channel.
    fn add_leaf(&self, at: usize, pieces: &mut Pieces) {
        let (ChannelOperation { channel, value, pattern, guard }, _) = self.operations[at];
        let (kind, borrow) = match (value, inside_ok(pattern)) {
            (Some(_), _) => ("SendArm", "__chanmux_output"),
            (None, Some(_)) => ("OkArm", "__chanmux_input"),
            (None, None) => ("RecvArm", "__chanmux_input"),
        };
        // A method has the channel's span, so that an error about the channel marks its arm.
        let method = |name| TokenStream::from(TokenTree::from(Ident::new(name, channel[0].start)));
        let mut make = TokenStream::new();
        let operand = if let Some(field) = self.held.iter().position(|&other| other == at) {
            let stored = format!("(*__held.{field} .insert(#made))");
            replace_root(channel, &code!(stored, made = write(root(channel))))
        } else if guard.is_some() && !is_named(channel) {
            // A value made inside the `if` must outlive it.
            let temporary = code!(format!("__temporary_{at}"));
            append(&mut pieces.temporaries, code!("let mut #temporary;", temporary));
            let made = expression::value(root(channel), self.private);
            make = code!("#temporary = #made;", temporary, made);
            replace_root(channel, &temporary)
        } else if is_assigned_in_a_body(channel, self.arms) {
            code!(
                "#channel.#first()",
                channel = write(channel),
                first = method("__chanmux_assigned")
            )
        } else {
            write(channel)
        };
        let mut borrowed = code!(
            "::core::option::Option::Some((#operand).#borrow())",
            operand,
            borrow = method(borrow),
        );
        if let Some(guard) = guard {
            let enabled = code!(format!("__enabled_{at}"));
            let guard = expression::value(guard, self.private);
            append(
                &mut pieces.guards,
                code!("let #enabled: ::core::primitive::bool = #guard;", enabled, guard),
            );
            borrowed = code!(
                "if #enabled { #make #borrowed } else { ::core::option::Option::None }",
                enabled,
                make,
                borrowed,
            );
        }
        let leaf =
            code!(format!("#private::{kind}::new(#borrowed)"), private = self.private, borrowed);
        pieces.leaves.push(leaf);
    }

    /// Adds the code that runs if the operation wins.
    fn add_outcome(&self, at: usize, pieces: &mut Pieces) {
        let (ChannelOperation { channel, value, pattern, .. }, body) = self.operations[at];
        let count = self.operations.len();
        let (leaf, drop_held) = (tree::leaf(at, count), self.drop_held());
        let slot = code!("#leaf.into_slot(__output)", leaf);
        let send = |slot, value| code!("let __output = #sent;", sent = self.send(slot, value));
        let (committed, finish) = match value {
            None => (code!("__output"), drop_held),
            Some(value) if is_named(channel) => {
                let owned_slot = code!("#leaf.with_own_sender().into_slot(__output)", leaf);
                let finish = join(vec![drop_held, send(&code!("__output"), value)]);
                (if uses_owner(value, channel) { owned_slot } else { slot }, finish)
            }
            Some(value) if self.held.contains(&at) => {
                (slot, join(vec![send(&code!("__output"), value), drop_held]))
            }
            Some(value) if self.mode == Mode::Awaiting => {
                // The choice goes before the await, since another arm's message may not be `Send`.
                let (private, sent) = (self.private, self.send(&slot, value));
                (code!("{ #private::drop_held(__choice); #sent }", private, sent), drop_held)
            }
            Some(value) => (self.send(&slot, value), drop_held),
        };
        let variant = code!(format!("Arm{at}"));
        append(
            &mut pieces.commits,
            code!(
                "::core::result::Result::Ok(#won) => __Selected::#variant(#committed),",
                won = tree::output_pattern(at, count, self.private),
                variant,
                committed,
            ),
        );
        let pattern = match inside_ok(pattern).filter(|_| value.is_none()) {
            Some([rest]) if rest.is("..") => code!("_"),
            message => write(message.unwrap_or(pattern)),
        };
        // In a `match` arm, braces round a short body draw no warning.
        append(
            &mut pieces.bodies,
            code!(
                "__Selected::#variant(__output) => {
                let __output = ::core::mem::ManuallyDrop::into_inner(__output);
                #finish
                let mut __output = __output;
                let (#pattern) = __output;
                match () { () => #body }
            }",
                variant,
                finish,
                pattern,
                body = expression::body(body),
            ),
        );
        pieces.variants.push(variant);
    }

    fn send(&self, slot: &TokenStream, value: &[Token]) -> TokenStream {
        let template = match self.mode {
            Mode::Blocking => "#private::finish_send(#slot, #value)",
            Mode::Polling => "#slot.try_send(#value)",
            // The `let` ends the value's temporaries before the task waits.
            Mode::Awaiting => {
                "{
                    let __started = #private::start_send(#slot, #value);
                    match __started {
                        ::core::result::Result::Ok(__result) => __result,
                        ::core::result::Result::Err(__future) => __future.await,
                    }
                }"
            }
        };
        code!(
            template,
            private = self.private,
            slot,
            value = expression::value(value, self.private)
        )
    }
}
