//! The second pass: finding the first misuse, if there is one.

use proc_macro::Span;

use crate::error::{Error, Result};
use crate::parse::{Arm, ArmKind, ChannelOperation};
use crate::pattern::{inside_ok, refutable_part};
use crate::token::{self, Token};

pub fn check(arms: &[Arm]) -> Result<()> {
    if arms.is_empty() {
        let advice = "empty select; add a `recv`, `send` or `default` arm";
        return Err(Error::at(Span::call_site(), advice));
    }
    for (at, arm) in arms.iter().enumerate() {
        for expression in &arm.expressions() {
            expression.map_or(Ok(()), check_ending)?;
        }
        let name = &arm.name.text;
        match &arm.kind {
            ArmKind::Operation(operation) => check_pattern(operation)?,
            _ if arms[..at].iter().any(|earlier| earlier.name.is(name)) => {
                let advice = format!("a select has one `{name}` arm at most; remove this one");
                return Err(Error::at(arm.name.start, advice));
            }
            ArmKind::Default(_) | ArmKind::Complete => {}
        }
    }
    Ok(())
}

/// The compiler would report an unfinished expression at a token of the expansion.
fn check_ending(expression: &[Token]) -> Result<()> {
    let last = &expression[expression.len() - 1..];
    let is_operator = last[0].kind == token::Kind::Operator && !last[0].is_any(&["?", "..", ">"]);
    if is_operator || last[0].is_any(&["as", "else"]) {
        return Err(Error::over(last, "expected the rest of the expression after this"));
    }
    Ok(())
}

fn check_pattern(operation: &ChannelOperation) -> Result<()> {
    let pattern = &operation.pattern;
    let (culprit, advice) = match (inside_ok(pattern), &operation.value) {
        (Some(message), None) => {
            (refutable_part(message), "write `Ok(message)` and match on it in the body")
        }
        (None, None) => {
            (refutable_part(pattern), "write `result` or `Ok(message)`, and match in the body")
        }
        (_, Some(_)) => (
            refutable_part(pattern),
            "write `result`, which holds the message if the send fails, or `_`",
        ),
    };
    culprit.map_or(Ok(()), |part| {
        Err(Error::over(part, format!("this pattern could discard a message; {advice}")))
    })
}
