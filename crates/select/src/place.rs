//! Telling a channel that an arm names from one that it makes.

use syn::{Expr, ExprUnary, Ident, UnOp};

/// The value that `operand` is a part of: `a.lock()` in `&mut a.lock().ends[0]`.
pub fn root(operand: &mut Expr) -> &mut Expr {
    match operand {
        Expr::Group(inner) => root(&mut inner.expr),
        Expr::Reference(inner) => base(&mut inner.expr),
        other => base(other),
    }
}

fn base(place: &mut Expr) -> &mut Expr {
    match place {
        Expr::Group(inner) => base(&mut inner.expr),
        Expr::Paren(inner) => base(&mut inner.expr),
        Expr::Field(field) => base(&mut field.base),
        Expr::Index(element) => base(&mut element.expr),
        Expr::Unary(ExprUnary { op: UnOp::Deref(_), expr, .. }) => base(expr),
        other => other,
    }
}

/// Whether `root` is a variable or a static. A name in camel case, like `None`, makes a value.
pub fn is_variable(root: &Expr) -> bool {
    let Expr::Path(path) = root else { return false };
    path.path.segments.last().is_some_and(|last| !is_camel_case(&last.ident))
}

/// Whether `name` is spelt like a type or a variant.
pub fn is_camel_case(name: &Ident) -> bool {
    let name = name.to_string();
    name.starts_with(char::is_uppercase) && name.contains(char::is_lowercase)
}
