//! chanmux with one thread and no clock, as on `wasm32-unknown-unknown`.
//!
//! `run.mjs` calls each case. Those of the kind `works` must return. Those of the kinds `blocks` and
//! `needs_clock` must panic with a message that says so and names the async forms.

use std::ffi::{CString, c_char};
use std::panic;
use std::sync::OnceLock;

/// Exports each function as `kind__name`.
macro_rules! export {
    ($kind:ident: $($name:ident)+) => {$(
        const _: () = {
            // SAFETY: no other symbol has such a name.
            #[unsafe(export_name = concat!(stringify!($kind), "__", stringify!($name)))]
            extern "C" fn case() {
                $name();
            }
        };
    )+};
}

mod refusals;
mod works;

static PANIC: OnceLock<CString> = OnceLock::new();

// SAFETY: no other symbol has this name.
#[unsafe(no_mangle)]
extern "C" fn record_panics() {
    panic::set_hook(Box::new(|panic| {
        PANIC.get_or_init(|| CString::new(panic.to_string()).unwrap_or_default());
    }));
}

/// The first panic's place and message, or an empty string.
// SAFETY: no other symbol has this name.
#[unsafe(no_mangle)]
extern "C" fn panic_message() -> *const c_char {
    PANIC.get().map_or(c"", CString::as_c_str).as_ptr()
}
