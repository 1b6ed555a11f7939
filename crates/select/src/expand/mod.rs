//! The third pass: arms to code.
//!
//! ```text
//! let guards.. ; let timeout = ..;
//! outcome = match (tree of arms, each borrowing its channel) {
//!     mut arms => match choose(&mut arms, ..) { each leaf => Selected::Arm(message or slot) }
//! };                                       // the borrows and the temporaries end here
//! match outcome { Selected::Arm(output) => { let pattern = message, or send of value; body } .. }
//! ```
//!
//! The code has no `#[allow]`, which a crate that forbids the lint would refuse.

mod expression;
mod operation;
mod tree;

use proc_macro::TokenStream;

use self::operation::{Pieces, Setting};
use crate::input::{Input, Style};
use crate::parse::{Arm, ArmKind};
use crate::template::{append, code, join};
use crate::token::Token;

/// How the select waits.
#[derive(Clone, Copy, PartialEq)]
enum Mode {
    Blocking,
    /// `select_async!` with no `default`, or one with a timeout.
    Awaiting,
    /// `select_async!` with a plain `default`.
    Polling,
}

pub fn expand(input: &Input, arms: &[Arm]) -> TokenStream {
    let private = input.private();
    let (mut default, mut timeout, mut complete) = (None, None, None);
    for arm in arms {
        match &arm.kind {
            ArmKind::Operation(_) => {}
            ArmKind::Default(limit) => (default, timeout) = (Some(&arm.body[..]), limit.as_deref()),
            ArmKind::Complete => complete = Some(&arm.body[..]),
        }
    }
    let mode = match (input.style(), default) {
        (Style::Fair | Style::Biased, _) => Mode::Blocking,
        (Style::Task, Some(_)) if timeout.is_none() => Mode::Polling,
        (Style::Task, _) => Mode::Awaiting,
    };
    let setting = Setting::new(&private, arms, mode);
    let Pieces { guards, temporaries, leaves, variants, commits, bodies } = setting.pieces();

    let declare_timeout = timeout.map_or_else(TokenStream::new, |timeout| {
        let timeout = expression::value(timeout, &private);
        code!("let __timeout: ::core::time::Duration = #timeout;", timeout)
    });
    let (count, is_fair) = (leaves.len(), input.style() != Style::Biased);
    let ends_early = complete.is_some() || default.is_none();
    let call =
        |name: &str, rest: &str| format!("#private::{name}::<_, {count}>(&mut __arms, {rest})");
    let block =
        |limit| call("choose", &format!("{is_fair}, #private::Limit::{limit}, {ends_early}"));
    let choice = match (mode, default, timeout) {
        (Mode::Blocking, None, _) => block("Never"),
        (Mode::Blocking, _, None) => block("Now"),
        (Mode::Blocking, ..) => block("After(__timeout)"),
        (Mode::Polling, ..) => call("choose_in_task", &ends_early.to_string()),
        (Mode::Awaiting, _, None) => call("choose_async", "") + ".await",
        (Mode::Awaiting, ..) => {
            call("choose_async_within", &format!("__timeout, {ends_early}")) + ".await"
        }
    };
    let per_variant = |template: &str| -> TokenStream {
        let mut all = TokenStream::new();
        for variant in &variants {
            append(&mut all, code!(template, variant));
        }
        all
    };
    code!(
        "{
            enum __Selected<#parameters> { #declarations Idle(#private::WaitError) }

            #declare_held
            // A future would contain the inner `__outcome` for as long as it was in scope.
            let __outcome = {
                // Declared out here, so that it is dropped if the drop of a temporary panics.
                let __outcome;
                {
                    use #private::{
                        InputOperand as _, KeepBorrow as _, MaybeExclusive as _, OutputOperand as _,
                        SharedEnd as _, SharedInputOperand as _, SharedOutputOperand as _,
                    };
                    #guards
                    #declare_timeout
                    #temporaries
                    __outcome = match #tree {
                        mut __arms => {
                            let __choice = #choice;
                            match __choice {
                                #commits
                                ::core::result::Result::Err(__why) => __Selected::Idle(__why),
                            }
                        }
                    };
                };
                // An enum with a destructor would keep what any variant borrows from every body.
                match { __outcome } {
                    #without_destructors
                    __Selected::Idle(__why) => __Selected::Idle(__why),
                }
            };
            match __outcome { #bodies #idle }
        }",
        parameters = per_variant("#variant,"),
        declarations = per_variant("#variant(#variant),"),
        declare_held = setting.declare_held(),
        tree = if count == 0 { code!("#private::NoArms", private) } else { tree::build(&leaves) },
        choice = code!(choice, private),
        without_destructors = per_variant(
            "__Selected::#variant(__output) =>
                __Selected::#variant(::core::mem::ManuallyDrop::new(__output)),"
        ),
        idle = idle_arms(&setting, default, complete),
        private,
        guards,
        declare_timeout,
        temporaries,
        commits,
        bodies,
    )
}

/// The arms of the last `match` for when no operation has fired.
fn idle_arms(
    setting: &Setting<'_>,
    default: Option<&[Token]>,
    complete: Option<&[Token]>,
) -> TokenStream {
    let private = setting.private;
    let arm = |why: &str, body| {
        let (why, body, drop_held) =
            (code!(why, private), expression::body(body), setting.drop_held());
        if drop_held.is_empty() {
            return code!("__Selected::Idle(#why) => #body,", why, body);
        }
        code!(
            "__Selected::Idle(#why) => { #drop_held match () { () => #body } }",
            why,
            drop_held,
            body
        )
    };
    match (default, complete) {
        (Some(default), Some(complete)) => join(vec![
            arm("#private::WaitError::Timeout", default),
            arm("#private::WaitError::Closed", complete),
        ]),
        (Some(body), None) | (None, Some(body)) => arm("_", body),
        (None, None) => code!("__Selected::Idle(_) => #private::all_ended(),", private),
    }
}
