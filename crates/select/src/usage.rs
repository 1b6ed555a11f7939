//! What the text of an arm shows about how it uses a variable, or whether it finishes.
//!
//! These are guesses from spelling. Each picks between two sound expansions, so a wrong guess costs
//! a compiler's message or a clone of a sender.

use crate::parse::Arm;
use crate::place::{field_path, inside_parentheses, path_names};
use crate::token::{Kind, Token, flatten, open_fragment, strip};

/// Whether `channel` is a variable that a body assigns and no other operand uses.
///
/// Such a variable is `mut`, so it can be borrowed mutably before its type is known.
pub fn is_assigned_in_a_body(channel: &[Token], arms: &[Arm]) -> bool {
    let [variable @ Token { kind: Kind::Word, text: name, .. }] = channel else { return false };
    let mentions = |tokens: &[Token]| {
        any_tail(tokens, &|tail| tail.first().is_some_and(|first| first.is(name)))
    };
    let rebinds = |tokens: &[Token]| {
        any_tail(tokens, &|tail| match tail {
            [word, next, ..] if word.is("let") => next.is(name) || mentions(&next.children),
            [word, next, ..] => word.is("mut") && next.is(name),
            _ => false,
        })
    };
    let (mut is_assigned, mut operands) = (false, 0);
    for arm in arms {
        is_assigned |= assigns(&arm.body, variable);
        let is_used_otherwise = arm.operation().is_some_and(|operation| {
            operands += usize::from(mentions(&operation.channel));
            rebinds(&operation.pattern) || operation.value.as_deref().is_some_and(mentions)
        });
        if is_used_otherwise || rebinds(&arm.body) {
            return false;
        }
    }
    is_assigned && operands == 1
}

/// Whether `value` uses all of something that `channel` is a part of, as `a.next()` does `a.tx`.
pub fn uses_owner(value: &[Token], channel: &[Token]) -> bool {
    let path = field_path(channel);
    let is_part = open_fragment(channel).len() > 1;
    is_part
        && any_tail(value, &|tail| {
            let [variable, rest @ ..] = tail else { return false };
            variable.is(&path[0]) && !takes_another_field(rest, &path[1..])
        })
}

/// Whether `body` has an `.await`, or one of the usual macros that expand to one.
pub fn awaits(body: &[Token]) -> bool {
    any_tail(body, &|tail| match tail {
        [dot, word, ..] if dot.is(".") => word.is("await"),
        [name, bang, ..] => bang.is("!") && name.is_any(&["select_async", "join", "try_join"]),
        _ => false,
    })
}

/// Whether `expression` is a jump or a panic, or a block with one among its statements.
pub fn plainly_diverges(expression: &[Token]) -> bool {
    if let Some(inner) = inside_parentheses(expression) {
        return plainly_diverges(inner);
    }
    let last_name_is = |path, names: &[&str]| {
        path_names(path).last().is_some_and(|name: &&str| names.contains(name))
    };
    match expression {
        [first, ..] if first.is_any(&["return", "break", "continue"]) => true,
        [block] if block.kind == Kind::Braces => {
            block.children.split(|token| token.is(";")).any(plainly_diverges)
        }
        [path @ .., bang, _] if bang.is("!") => {
            last_name_is(path, &["panic", "todo", "unimplemented", "unreachable"])
        }
        [path @ .., list] if list.kind == Kind::Parentheses => {
            last_name_is(path, &["abort", "exit"])
        }
        _ => false,
    }
}

/// Whether a statement in `tokens`, or in a block in them, gives `variable` what may be an exclusive
/// end. One under a `#[cfg]` may not be there.
fn assigns(tokens: &[Token], variable: &Token) -> bool {
    let ends_statement = |token: &&Token| token.is_any(&[";", "=>"]) || token.kind == Kind::Braces;
    flatten(tokens).split_inclusive(ends_statement).any(|statement| match statement {
        [hash, list, ..] if hash.is("#") && strip(&list.children, "cfg").is_some() => false,
        [target, sign, value @ ..] if sign.is("=") && target.is_same_variable(variable) => {
            may_be_exclusive(value)
        }
        [.., block] => block.kind == Kind::Braces && assigns(&block.children, variable),
        [] => false,
    })
}

/// False for `None`, `Some(&..)`, `Some(Arc::..)` and `Some(Rc::..)`.
fn may_be_exclusive(value: &[&Token]) -> bool {
    match value {
        [none, ..] if none.is("None") => false,
        [some, list, ..] if some.is("Some") => match flatten(&list.children)[..] {
            [first, second, ..] => second.is("mut") || !first.is_any(&["&", "Arc", "Rc"]),
            _ => true,
        },
        _ => true,
    }
}

/// Whether the field accesses at the start of `tokens` leave the way that `fields` go.
fn takes_another_field(tokens: &[&Token], fields: &[String]) -> bool {
    let ([dot, field, rest @ ..], [expected, fields @ ..]) = (tokens, fields) else { return false };
    let is_method =
        rest.first().is_some_and(|next| next.kind == Kind::Parentheses || next.is("::"));
    dot.is(".")
        && !is_method
        && (field.source.to_string() != *expected || takes_another_field(rest, fields))
}

/// Whether `test` holds for the tokens from some position on, at any depth.
fn any_tail(tokens: &[Token], test: &dyn Fn(&[&Token]) -> bool) -> bool {
    let tokens = flatten(tokens);
    (0..tokens.len()).any(|at| test(&tokens[at..]) || any_tail(&tokens[at].children, test))
}
