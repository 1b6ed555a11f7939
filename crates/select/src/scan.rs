//! Finding where an expression ends.
//!
//! Each `after_*` function returns the tokens that follow the thing it names. None looks inside a
//! group or reports an error: it stops where it cannot go on, and the compiler parses what it
//! passed over. Precedence does not affect where an expression ends, so there is none here.

use crate::token::{Kind, Token, before, open_fragment, strip, strip_kind};

/// Whether braces after a path are a struct's fields. In a condition they are the block.
#[derive(Clone, Copy, PartialEq)]
enum Context {
    Value,
    Condition,
}

pub fn after_expression(tokens: &[Token]) -> &[Token] {
    after_binary(tokens, Context::Value)
}

/// Passes one operand with its prefix and postfix operators.
pub fn after_unary(tokens: &[Token]) -> &[Token] {
    after_operand(tokens, Context::Value)
}

/// The expressions in a list that commas separate, or the token that should have been a comma.
pub fn expressions(mut tokens: &[Token]) -> Result<Vec<&[Token]>, &Token> {
    let mut list = Vec::new();
    while !tokens.is_empty() {
        let rest = after_expression(tokens);
        if rest.len() == tokens.len() {
            return Err(&rest[0]);
        }
        list.push(before(tokens, rest));
        tokens = if rest.is_empty() { rest } else { strip(rest, ",").ok_or(&rest[0])? };
    }
    Ok(list)
}

/// Whether `expression` needs no comma after it in a `match`.
pub fn is_block_like(expression: &[Token]) -> bool {
    after_block_like(expression).is_some_and(<[Token]>::is_empty)
}

/// Passes a block, a conditional, a loop or a macro call in braces, if `tokens` begin with one.
pub fn after_block_like(tokens: &[Token]) -> Option<&[Token]> {
    let (first, rest) = after_attributes(tokens).split_first()?;
    match (first.kind, first.text.as_str()) {
        (Kind::Braces, _) => Some(rest),
        (Kind::Fragment, _) if is_block_like(&first.children) => Some(rest),
        (Kind::Lifetime, _) => after_block_like(strip(rest, ":")?),
        (_, "loop" | "unsafe" | "const") => Some(after_block(rest)),
        (_, "match" | "while") => Some(after_condition_and_block(rest)),
        (_, "for") => Some(after_condition_and_block(after_next(rest, "in"))),
        (_, "if") => {
            let mut rest = after_condition_and_block(rest);
            while let Some(branch) = strip(rest, "else") {
                let Some(condition) = strip(branch, "if") else { return Some(after_block(branch)) };
                rest = after_condition_and_block(condition);
            }
            Some(rest)
        }
        (Kind::Operator, "!") => None,
        _ => strip_kind(strip(after_path(after_attributes(tokens)), "!")?, Kind::Braces),
    }
}

/// Passes `a::b::<C>` or `<A as B>::c`.
pub fn after_path(tokens: &[Token]) -> &[Token] {
    let mut rest = after_segment(tokens);
    while let Some(segment) = strip(rest, "::") {
        rest = after_segment(segment);
    }
    rest
}

/// Passes `<..>`, if `tokens` begin with it.
pub fn after_angles(mut tokens: &[Token]) -> &[Token] {
    let mut depth = 0;
    while let [first, rest @ ..] = tokens {
        match first.text.as_str() {
            "<" | "<<" => depth += first.text.len(),
            _ if depth == 0 => break,
            "=>" => break,
            ">" if depth == 1 => return rest,
            ">" => depth -= 1,
            _ => {}
        }
        tokens = rest;
    }
    tokens
}

pub fn after_attributes(mut tokens: &[Token]) -> &[Token] {
    while let Some(rest) = strip(tokens, "#").and_then(|rest| strip_kind(rest, Kind::Brackets)) {
        tokens = rest;
    }
    tokens
}

fn after_binary(mut tokens: &[Token], context: Context) -> &[Token] {
    const NOT_BINARY: [&str; 9] = [",", ";", ":", "=>", "->", "#", "!", "@", "$"];
    loop {
        tokens = after_operand(tokens, context);
        while let Some(rest) = strip(tokens, "as") {
            tokens = after_type(rest);
        }
        match tokens {
            [dots, rest @ ..] if dots.is("..") && begins_own_block(rest, context) => return rest,
            [op, rest @ ..] if op.kind == Kind::Operator && !op.is_any(&NOT_BINARY) => {
                tokens = rest
            }
            _ => return tokens,
        }
    }
}

/// Whether `tokens` begin with the block of the `if` or loop whose condition is being read.
fn begins_own_block(tokens: &[Token], context: Context) -> bool {
    let first = tokens.get(..1).map(open_fragment);
    context == Context::Condition && matches!(first, Some([Token { kind: Kind::Braces, .. }]))
}

fn after_operand(mut tokens: &[Token], context: Context) -> &[Token] {
    while let Some(rest) = after_prefix(tokens) {
        if tokens[0].is_any(&["..", "break"]) && begins_own_block(rest, context) {
            return rest;
        }
        tokens = rest;
    }
    tokens = after_block_like(tokens).unwrap_or_else(|| after_primary(tokens, context));
    loop {
        tokens = match tokens {
            [mark, rest @ ..] if mark.is("?") => rest,
            [dot, rest @ ..] if dot.is(".") => {
                strip_kind(rest, Kind::Literal).unwrap_or_else(|| after_path(rest))
            }
            [Token { kind: Kind::Parentheses | Kind::Brackets, .. }, rest @ ..] => rest,
            _ => return tokens,
        };
    }
}

/// Passes anything that an operand may follow: a unary operator, `return`, a closure's head.
fn after_prefix(tokens: &[Token]) -> Option<&[Token]> {
    let (first, rest) = tokens.split_first()?;
    let next_is = |texts| rest.first().is_some_and(|next| next.is_any(texts));
    match first.text.as_str() {
        "-" | "!" | "*" | "&" | "mut" | ".." | "..=" | "move" | "return" => Some(rest),
        "async" if next_is(&["move", "|", "||"]) => Some(rest),
        "raw" if next_is(&["const", "mut"]) => Some(&rest[1..]),
        "#" => strip_kind(rest, Kind::Brackets),
        "break" | "continue" => match rest {
            [_, colon, ..] if colon.is(":") => Some(rest),
            _ => Some(strip_kind(rest, Kind::Lifetime).unwrap_or(rest)),
        },
        "let" => Some(after_next(rest, "=")),
        "|" | "||" => {
            // In `|a||b| a + b` this passes both lists of parameters.
            let rest = if first.is("|") { after_next(rest, "|") } else { rest };
            Some(strip(rest, "->").map_or(rest, after_type))
        }
        _ => None,
    }
}

fn after_primary(tokens: &[Token], context: Context) -> &[Token] {
    let rest = match tokens {
        [first, rest @ ..] if first.is_group() || first.kind == Kind::Literal => return rest,
        // `async` is an ordinary name in edition 2015, so in a condition what follows decides.
        [word, block, next, ..] if word.is("async") && block.kind == Kind::Braces => {
            if next.is(".") || next.kind == Kind::Braces {
                return &tokens[2..];
            }
            &tokens[1..]
        }
        _ => after_path(tokens),
    };
    match rest {
        [bang, arguments, rest @ ..] if bang.is("!") && arguments.is_group() => rest,
        [fields, rest @ ..] if context == Context::Value && fields.kind == Kind::Braces => rest,
        _ if context == Context::Value && strip(tokens, "async").is_some() => after_block(rest),
        _ => rest,
    }
}

fn after_type(mut tokens: &[Token]) -> &[Token] {
    const PREFIXES: [&str; 8] = ["&", "*", "mut", "const", "dyn", "impl", "unsafe", "extern"];
    while let [first, rest @ ..] = tokens {
        tokens = match first.kind {
            Kind::Lifetime | Kind::Literal => rest,
            _ if first.is_any(&PREFIXES) || first.is("::") => rest,
            _ if first.is("for") => after_angles(rest),
            _ if first.is_group() || first.is_any(&["_", "!"]) => return rest,
            Kind::Word => match after_angles(rest) {
                [bang, arguments, rest @ ..] if bang.is("!") && arguments.is_group() => {
                    return rest;
                }
                [Token { kind: Kind::Parentheses, .. }, rest @ ..] => match strip(rest, "->") {
                    Some(result) => result,
                    None => return rest,
                },
                rest if strip(rest, "::").is_some() => rest,
                rest => return rest,
            },
            _ => match after_segment(tokens) {
                rest if strip(rest, "::").is_some() => rest,
                rest => return rest,
            },
        };
    }
    tokens
}

fn after_segment(tokens: &[Token]) -> &[Token] {
    match tokens {
        [Token { kind: Kind::Word | Kind::Fragment, .. }, rest @ ..] => rest,
        _ => after_angles(tokens),
    }
}

fn after_condition_and_block(tokens: &[Token]) -> &[Token] {
    after_block(after_binary(tokens, Context::Condition))
}

fn after_block(tokens: &[Token]) -> &[Token] {
    if begins_own_block(tokens, Context::Condition) { &tokens[1..] } else { tokens }
}

/// Passes everything up to and including `text`, or nothing if the next arm comes first.
fn after_next<'a>(tokens: &'a [Token], text: &str) -> &'a [Token] {
    let mut within_arm = tokens.iter().take_while(|token| !token.is("=>"));
    within_arm.position(|token| token.is(text)).map_or(tokens, |at| &tokens[at + 1..])
}
