//! The procedural macro behind `select!`.
