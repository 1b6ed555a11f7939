//! Without `diagnostics` and `testing`, nothing carries a byte for them.
//!
//! The figures are those of the layout without any of their fields. Change one only for another reason.
#![cfg(all(not(feature = "diagnostics"), target_os = "linux", target_arch = "x86_64"))]

use std::time::Duration;

use chanmux::sync::sys::{Heritage, Origin};
use chanmux::{CancellationToken, Task, WaitGroup, Watcher, Worker, after, mpmc};
use chanmux_testkit::heap_use;

/// The size of what `make` returns, and the bytes that it has on the heap.
fn sizes<T>(make: impl FnOnce() -> T) -> (usize, isize) {
    let mut made = None;
    (size_of::<T>(), heap_use(|| made = Some(make())).bytes)
}

#[test]
fn what_stands_for_the_features_is_empty() {
    let origin = Origin::here();
    assert_eq!([size_of::<Origin>(), size_of::<Heritage>()], [0; 2]);
    assert_eq!(size_of_val(&origin.stand_for(file!())), 0);
    assert_eq!(size_of_val(&origin.wait_for("nothing", &())), 0);
    assert_eq!(size_of_val(&Heritage::new(origin).take_over()), 0);
}

#[test]
fn channels_keep_no_line_and_no_count_of_ends() {
    assert_eq!(sizes(|| chanmux::channel::<u64>(4)), (184, 800));
    assert_eq!(sizes(|| mpmc::bounded::<u64>(4)), (16, 672));
    assert_eq!(sizes(chanmux::oneshot::<u64>), (24, 96));
    assert_eq!(sizes(|| chanmux::watch(0_u64)), (24, 200));
    assert_eq!(sizes(|| chanmux::topic::<u64>(4)), (64, 384));
    assert_eq!(sizes(CancellationToken::new), (16, 168));
    assert_eq!(sizes(WaitGroup::new), (16, 56));
    assert_eq!(sizes(|| after(Duration::MAX)), (56, 0));
}

#[test]
fn waits_and_threads_keep_no_line_and_no_clock() {
    let (tx, rx) = mpmc::bounded::<u64>(1);
    assert_eq!(size_of_val(&rx.iter()), 8);
    assert_eq!([size_of_val(&rx.recv_async()), size_of_val(&tx.send_async(1))], [32, 64]);
    assert_eq!(size_of::<Watcher<'_>>(), 104);
    #[cfg(not(chanmux_portable))]
    assert_eq!(size_of::<chanmux::sync::Parker>(), 4);
    assert_eq!([size_of::<Task>(), size_of::<Worker<()>>()], [64, 48]);
}
