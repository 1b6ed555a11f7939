//! The pattern that names an arm's result: where it ends, and whether it plainly can fail.

use crate::place::{is_camel_case, path_names};
use crate::scan::{after_angles, after_attributes, after_path};
use crate::token::{Kind, Token, before, open_fragment, strip};

/// The tokens that follow the pattern at the start of `tokens`.
pub fn after_pattern(tokens: &[Token]) -> &[Token] {
    // A result is never a struct, so braces after a name are a body that lacks its `=>`.
    if let [Token { kind: Kind::Word, .. }, Token { kind: Kind::Braces, .. }, ..] = tokens {
        return &tokens[1..];
    }
    let (mut rest, mut is_complete) = (tokens, false);
    while let [first, tail @ ..] = rest {
        (rest, is_complete) = match first.kind {
            _ if first.is_any(&["=>", ",", ";", "if"]) => break,
            _ if first.is_any(&["ref", "mut"]) => (tail, false),
            Kind::Operator if !first.is_any(&["::", "<", "<<"]) => (tail, false),
            _ if is_complete => break,
            Kind::Word | Kind::Fragment | Kind::Operator => match after_path(rest) {
                [fields, tail @ ..] if fields.is_group() => (tail, true),
                tail => (tail, true),
            },
            _ => (tail, true),
        };
    }
    rest
}

/// The `x` of a pattern `Ok(x)`.
pub fn inside_ok(pattern: &[Token]) -> Option<&[Token]> {
    let (list, path) = open_fragment(pattern).split_last()?;
    match (list.kind, open_fragment(path), &split(&list.children, ",")[..]) {
        (Kind::Parentheses, [], [inner]) if inner.len() == list.children.len() => inside_ok(inner),
        (Kind::Parentheses, [name], [inner]) if name.is("Ok") => Some(open_fragment(inner)),
        _ => None,
    }
}

/// The part of `pattern` that plainly can fail to match. The compiler finds the others, since the
/// pattern goes into a `let`.
pub fn refutable_part(pattern: &[Token]) -> Option<&[Token]> {
    let pattern = open_fragment(pattern);
    let cases = split(pattern, "|");
    if cases.len() > 1 {
        return cases.iter().all(|it| is_one_of_many(it)).then_some(pattern);
    }
    if let Some(at) = pattern.iter().position(|token| token.is("@")) {
        return refutable_part(&pattern[at + 1..]);
    }
    match pattern {
        [] => None,
        [first, rest @ ..] if first.is_any(&["&", "mut", "ref", "|"]) => refutable_part(rest),
        [only] if only.is_any(&["true", "false", "None"]) => Some(pattern),
        [_, _, ..] if pattern.iter().any(|token| token.is_any(&["..", "..=", "..."])) => {
            Some(pattern)
        }
        _ if is_one_of_many(pattern) || is_variant(before(pattern, after_path(pattern))) => {
            Some(pattern)
        }
        [.., bang, _] if bang.is("!") => None,
        [.., fields] if fields.kind == Kind::Braces => split(&fields.children, ",")
            .iter()
            .find_map(|field| refutable_part(strip(after_attributes(field).get(1..)?, ":")?)),
        [path @ .., list] if list.is_group() => match open_fragment(path) {
            [name] if name.is_any(&["Ok", "Err", "Some"]) => Some(pattern),
            _ => split(&list.children, ",").iter().find_map(|it| refutable_part(it)),
        },
        _ => None,
    }
}

/// Whether `path` is spelt like `Enum::Variant`.
fn is_variant(path: &[Token]) -> bool {
    matches!(path_names(path)[..], [.., owner, name] if is_camel_case(owner) && is_camel_case(name))
}

/// Whether `pattern` is a literal of a type that has too many values to list.
fn is_one_of_many(pattern: &[Token]) -> bool {
    let pattern = open_fragment(pattern);
    matches!(strip(pattern, "-").unwrap_or(pattern), [Token { kind: Kind::Literal, .. }])
}

/// The parts of `tokens` between the separators that are not in generic arguments. None is empty.
fn split<'a>(mut tokens: &'a [Token], separator: &str) -> Vec<&'a [Token]> {
    let (mut parts, mut rest) = (Vec::new(), tokens);
    while let [first, tail @ ..] = rest {
        if first.is(separator) {
            parts.push(before(tokens, rest));
            tokens = tail;
        }
        rest = if first.is_any(&["<", "<<"]) { after_angles(rest) } else { tail };
    }
    parts.push(tokens);
    parts.retain(|part| !part.is_empty());
    parts
}
