//! Telling a channel that an arm names from one that it makes.

use proc_macro::TokenStream;

use crate::scan::{after_angles, after_path, after_unary, expressions};
use crate::template::code;
use crate::token::{Kind, Token, before, open_fragment, strip, write};

/// The value that `operand` is a part of: `a.lock()` in `&mut a.lock().ends[0]`.
pub fn root(operand: &[Token]) -> &[Token] {
    let mut place = referent(operand);
    while let Some((_, base, _)) = split_place(place) {
        place = base;
    }
    place
}

/// `operand`, with `new_root` in place of its root.
pub fn replace_root(operand: &[Token], new_root: &TokenStream) -> TokenStream {
    fn replace(place: &[Token], new_root: &TokenStream) -> TokenStream {
        let Some((prefix, base, suffix)) = split_place(place) else { return new_root.clone() };
        let base = replace(base, new_root);
        code!("#prefix (#base) #suffix", prefix = write(prefix), base, suffix = write(suffix))
    }

    let place = referent(operand);
    let borrow = write(before(operand, place));
    code!("#borrow #place", borrow, place = replace(place, new_root))
}

/// Whether `operand` is a variable or a static, or a part of one, or a reference to these.
pub fn is_named(operand: &[Token]) -> bool {
    // A name in camel case, like `None`, makes a value.
    path_names(root(operand)).last().is_some_and(|name| !is_camel_case(name))
}

/// Whether `root` is one call on named values, like `tx.clone()`, and so borrows no temporary.
pub fn is_simple_call(root: &[Token]) -> bool {
    let [callee @ .., list] = root else { return false };
    let is_simple = |argument: &[Token]| {
        is_named(argument) || matches!(open_fragment(argument), [Token { kind: Kind::Literal, .. }])
    };
    list.kind == Kind::Parentheses
        && expressions(&list.children).is_ok_and(|list| list.iter().all(|it| is_simple(it)))
        && after_unary(root).is_empty()
        && (is_named(callee) || !path_names(callee).is_empty())
}

/// Whether `call` is spelt like `tx.clone()` or `Sender::clone(&tx)`.
pub fn is_clone(call: &[Token]) -> bool {
    matches!(call, [.., name, _arguments] if name.is("clone"))
}

/// The variable and the fields that `operand` goes through, up to any index: `a`, `b` for `a.b[0].c`.
pub fn field_path(operand: &[Token]) -> Vec<String> {
    let (mut place, mut path) = (referent(operand), Vec::new());
    while let Some((_, base, suffix)) = split_place(place) {
        match suffix {
            [_dot, field] => path.push(field.source.to_string()),
            [_index] => path.clear(),
            _ => {}
        }
        place = base;
    }
    path.push(write(place).to_string());
    path.reverse();
    path
}

/// The names in `tokens`, without generic arguments, if they are a path. Otherwise none.
pub fn path_names(tokens: &[Token]) -> Vec<&str> {
    let (mut names, mut rest) = (Vec::new(), tokens);
    if !after_path(tokens).is_empty() {
        return names;
    }
    while let [first, tail @ ..] = rest {
        match first.kind {
            Kind::Word => names.push(first.text.as_str()),
            Kind::Fragment => names.append(&mut path_names(&first.children)),
            _ => {}
        }
        rest = if first.is_any(&["<", "<<"]) { after_angles(rest) } else { tail };
    }
    names
}

/// Whether `name` is spelt like a type or a variant.
pub fn is_camel_case(name: &str) -> bool {
    name.starts_with(char::is_uppercase) && name.contains(char::is_lowercase)
}

/// What is inside the parentheses or the fragment that `expression` is, if it is not a tuple.
pub fn inside_parentheses(expression: &[Token]) -> Option<&[Token]> {
    let [Token { kind: Kind::Parentheses | Kind::Fragment, children, .. }] = expression else {
        return None;
    };
    matches!(expressions(children).ok()?[..], [only] if only.len() == children.len())
        .then_some(children)
}

/// `operand` without a leading `&` or `&mut`.
fn referent(operand: &[Token]) -> &[Token] {
    match strip(operand, "&") {
        Some(rest) if after_unary(operand).is_empty() => strip(rest, "mut").unwrap_or(rest),
        _ => operand,
    }
}

/// Splits `*base`, `(base)`, `base.field` or `base[index]` into prefix, base and suffix.
fn split_place(place: &[Token]) -> Option<(&[Token], &[Token], &[Token])> {
    if let Some(inner) = inside_parentheses(place) {
        return Some((&[], inner, &[]));
    }
    let suffix_length = match place {
        _ if !after_unary(place).is_empty() => return None,
        [first, base @ ..] if first.is("*") => return Some((&place[..1], base, &[])),
        [first, ..] if first.is_any(&["&", "-", "!"]) => return None,
        [_, .., dot, field] if dot.is(".") && !field.is("await") => 2,
        [.., previous, index] if index.kind == Kind::Brackets && !previous.is("!") => 1,
        _ => return None,
    };
    let (base, suffix) = place.split_at(place.len() - suffix_length);
    Some((&[], base, suffix))
}
