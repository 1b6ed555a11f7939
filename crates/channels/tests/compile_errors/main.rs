//! Tests that run the compiler. Most are programs that must not compile, with what their authors
//! are told.
//!
//! After changing a message, run with `TRYBUILD=overwrite` and read the new `.stderr` files. None may
//! quote the standard library, whose source is not always installed.

#[cfg(unix)]
mod whole_programs;

#[cfg(unix)]
#[test]
fn each_misuse_gets_an_error_that_explains_it() {
    trybuild::TestCases::new().compile_fail("tests/compile_errors/cases/*.rs");
}
