//! Finishing a job although user code panics in the middle of it.

/// Calls `drop_next` until it returns `false`, even if one call panics. A second panic aborts, as
/// it does in a `Vec`.
pub(crate) fn drop_all(drop_next: impl FnMut() -> bool) {
    struct Rest<F: FnMut() -> bool>(F);

    impl<F: FnMut() -> bool> Drop for Rest<F> {
        fn drop(&mut self) {
            while (self.0)() {}
        }
    }

    let mut rest = Rest(drop_next);
    while (rest.0)() {}
}
