//! A bad argument panics at the caller's line, naming the value and what to use instead.

use chanmux::prelude::*;
use chanmux::{WaitGroup, channel, from_iter, mpmc, mpsc};
use chanmux_testkit::refuses;

use crate::fixtures::HOUR;

#[test]
fn a_capacity_of_zero_points_to_the_unbuffered_channel() {
    let words = "capacity is 0; give 1 or more, or use `mpmc::bounded(0)`";
    refuses(words, || channel::<u8>(0));
    refuses(words, || mpsc::bounded::<u8>(0));
}

#[test]
fn a_capacity_too_large_to_allocate_points_to_the_unbounded_channels() {
    for capacity in [usize::MAX, usize::MAX / 2 + 1, usize::MAX / 8] {
        let words = format!(
            "{capacity} is too large to allocate; give a smaller one, or use `mpsc::unbounded()`"
        );
        refuses(&words, || channel::<u64>(capacity));
        refuses(&words, || mpsc::bounded::<u64>(capacity));
        refuses(&words, || mpmc::bounded::<u64>(capacity));
    }
}

#[test]
#[cfg(target_pointer_width = "64")]
fn a_capacity_that_the_allocator_refuses_panics_rather_than_aborts() {
    type Page = [u8; 1 << 13];
    refuses("68719476736 is too large", || channel::<Page>(1 << 36));
    refuses("68719476736 is too large", || mpsc::bounded::<Page>(1 << 36));
    refuses("68719476736 is too large", || mpmc::bounded::<Page>(1 << 36));
}

#[test]
fn a_chunk_size_of_zero_is_refused() {
    refuses("chunk size is 0; give 1 or more", || from_iter([1]).chunks(0, HOUR));
}

#[test]
fn a_wait_group_refuses_to_count_below_zero_or_to_overflow() {
    let group = WaitGroup::new();
    refuses("count is 0; call `add` first", || group.done());
    group.add(usize::MAX);
    refuses("adding 2 jobs overflows", || group.add(2));
    assert_eq!(group.count(), usize::MAX);
}

#[test]
fn all_refuses_the_slots_of_an_unbuffered_channel() {
    let (tx, _rx) = chanmux::mpmc::bounded::<u8>(0);
    let mut both = chanmux::all((chanmux::never::<u8>(), tx.slots()));
    assert!(chanmux_testkit::panic_message(|| both.try_recv()).contains("capacity is 0"));
}
