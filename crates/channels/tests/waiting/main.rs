//! How waits behave among other threads and tasks: whom they wake, what they cost, and how fair
//! they are. The tests ask the kernel about threads, so they need Linux.
#![cfg(target_os = "linux")]

#[macro_use]
#[path = "../common/flavours.rs"]
mod flavours;
#[path = "../conformance/sleeper.rs"]
mod sleeper;

/// Makes a module of tests for a generic function, which takes a closure that opens a channel. Each
/// runs in a child process.
macro_rules! on_flavours_in_a_child {
    ($test:ident) => {
        on_flavours_in_a_child!($test: spsc ring mpsc_bounded mpmc_bounded mpsc_unbounded mpmc_unbounded zero);
    };
    ($test:ident: $($flavour:ident)+) => {
        mod $test {$(
            #[test]
            fn $flavour() {
                chanmux_testkit::in_child_process(|| super::$test(|| on_flavours!(@$flavour)));
            }
        )+}
    };
}

mod busy_cpu;
mod choice;
mod combinators;
mod crowds;
mod entries;
mod large_messages;
mod nested_calls;
mod pairing;
mod real_time;
mod sets;
mod sinks;
mod tokens;
mod wakers;

#[global_allocator]
static ALLOCATOR: chanmux_testkit::Counting = chanmux_testkit::Counting;

/// Checks that `burst` leaves no more on the heap than a thread's pool of wait records.
#[track_caller]
fn gives_memory_back(burst: impl FnOnce()) {
    let kept = chanmux_testkit::heap_use(burst).bytes;
    // With `diagnostics`, each of them also has room to describe its wait.
    let pool = if cfg!(feature = "diagnostics") { 64 << 10 } else { 32 << 10 };
    assert!(kept < pool, "{kept} bytes were kept");
}
