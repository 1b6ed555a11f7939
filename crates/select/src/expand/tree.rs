//! The balanced tree of pairs that holds the arms, so that the types of many do not nest deeply.

use proc_macro::TokenStream;

use crate::template::code;

pub fn build(leaves: &[TokenStream]) -> TokenStream {
    if let [leaf] = leaves {
        return leaf.clone();
    }
    let (left, right) = leaves.split_at(leaves.len() / 2);
    code!("(#left, #right)", left = build(left), right = build(right))
}

/// The pattern that binds the output of leaf `at` to `__output`.
pub fn output_pattern(at: usize, count: usize, private: &TokenStream) -> TokenStream {
    let (mut pattern, mut turns) = (code!("__output"), route(at, count));
    while let Some(turn) = turns.pop() {
        let side = if turn == 0 { "Left" } else { "Right" };
        pattern = code!(format!("#private::Branch::{side}(#pattern)"), private, pattern);
    }
    pattern
}

/// Leaf `at`, as a field of `__arms`.
pub fn leaf(at: usize, count: usize) -> TokenStream {
    let mut path = String::from("__arms");
    for turn in &route(at, count) {
        path = format!("{path} .{turn}");
    }
    code!(path)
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
