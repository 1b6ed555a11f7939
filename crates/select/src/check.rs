//! The second pass: finding the first misuse, if there is one.

use syn::{Error, Lit, Pat, Path, Result};

use crate::parse::{Block, Kind, Operation};
use crate::place::is_camel_case;

pub fn check(block: &Block) -> Result<()> {
    if block.arms.is_empty() {
        return Err(Error::new(
            proc_macro2::Span::call_site(),
            "empty select; add a `recv`, `send` or `default` arm",
        ));
    }
    for (at, arm) in block.arms.iter().enumerate() {
        let name = &arm.name;
        match &arm.kind {
            Kind::Operation(operation) => check_pattern(operation)?,
            _ if block.arms[..at].iter().any(|earlier| earlier.name == *name) => {
                return Err(Error::new(
                    name.span(),
                    format!("a select has one `{name}` arm at most; remove this one"),
                ));
            }
            Kind::Default(Some(timeout)) if block.is_async() => {
                let advice = "an async select has no thread to time it; add an arm for the runtime's \
                              own timer instead: `recv(from_future(sleep(timeout))) -> _ =>`";
                return Err(Error::new_spanned(timeout, advice));
            }
            Kind::Default(_) | Kind::Complete => {}
        }
    }
    Ok(())
}

/// The `x` of a pattern `Ok(x)`.
pub fn inside_ok(pattern: &Pat) -> Option<&Pat> {
    match pattern {
        Pat::Paren(inner) => inside_ok(&inner.pat),
        Pat::TupleStruct(call) if call.path.is_ident("Ok") && call.elems.len() == 1 => {
            call.elems.first()
        }
        _ => None,
    }
}

fn check_pattern(operation: &Operation) -> Result<()> {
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
        Err(Error::new_spanned(part, format!("this pattern could discard a message; {advice}")))
    })
}

/// Whether `path` is spelt like `Enum::Variant`.
fn is_variant(path: &Path) -> bool {
    path.segments.iter().rev().take(2).filter(|segment| is_camel_case(&segment.ident)).count() == 2
}

/// Whether `pattern` is a literal of a type that has too many values to list.
fn is_one_of_many(pattern: &Pat) -> bool {
    matches!(pattern, Pat::Lit(literal) if !matches!(literal.lit, Lit::Bool(_)))
}

/// The part of `pattern` that plainly can fail to match. The compiler finds the others, since the
/// pattern goes into a `let`.
fn refutable_part(pattern: &Pat) -> Option<&Pat> {
    match pattern {
        Pat::Lit(_) | Pat::Range(_) | Pat::Const(_) => Some(pattern),
        Pat::Ident(name) if name.ident == "None" => Some(pattern),
        Pat::Ident(name) => refutable_part(&name.subpat.as_ref()?.1),
        Pat::TupleStruct(call)
            if ["Ok", "Err", "Some"].iter().any(|name| call.path.is_ident(name)) =>
        {
            Some(pattern)
        }
        Pat::Path(unit) if is_variant(&unit.path) => Some(pattern),
        Pat::TupleStruct(call) if is_variant(&call.path) => Some(pattern),
        Pat::Struct(fields) if is_variant(&fields.path) => Some(pattern),
        Pat::Or(any) if any.cases.iter().all(is_one_of_many) => Some(pattern),
        Pat::TupleStruct(call) => call.elems.iter().find_map(refutable_part),
        Pat::Tuple(tuple) => tuple.elems.iter().find_map(refutable_part),
        Pat::Slice(slice) => slice.elems.iter().find_map(refutable_part),
        Pat::Struct(fields) => fields.fields.iter().find_map(|field| refutable_part(&field.pat)),
        Pat::Paren(inner) => refutable_part(&inner.pat),
        Pat::Reference(inner) => refutable_part(&inner.pat),
        _ => None,
    }
}
