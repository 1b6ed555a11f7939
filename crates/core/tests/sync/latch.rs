use std::cell::Cell;
use std::{mem, thread};

use chanmux_core::lock_api::{GuardNoSend, GuardSend, RawMutex, RawRwLock, RwLockWriteGuard};
use chanmux_core::raw::{RawLatch, RawNullLatch, RawSharedLatch, RawTestLatch};
use chanmux_core::{Latch, NullLatch, RecursiveLatch, SharedLatch, TestLatch};

use chanmux_testkit::{on_threads, panic_message, refuses, until, watchdog};

#[test]
fn static_latches_lose_no_update() {
    static PLAIN: Latch<u32> = Latch::new(0);
    static TEST: TestLatch<u32> = TestLatch::new(0);
    static SHARED: SharedLatch<u32> = SharedLatch::new(0);
    static RECURSIVE: RecursiveLatch<Cell<u32>> = RecursiveLatch::new(Cell::new(0));
    on_threads(4, |_| {
        for _ in 0..5_000 {
            *PLAIN.lock() += 1;
            *TEST.lock() += 1;
            *SHARED.write() += 1;
            let outer = RECURSIVE.lock();
            outer.set(RECURSIVE.lock().get() + 1);
        }
    });
    assert_eq!([*PLAIN.lock(), *TEST.lock(), *SHARED.read(), RECURSIVE.lock().get()], [20_000; 4]);
}

#[test]
fn reset_frees_a_forgotten_guard_and_keeps_the_value() {
    macro_rules! check {
        ($($latch:ident.$take:ident),+) => {$(
            let mut latch = $latch::new(String::from("kept"));
            mem::forget(latch.$take().unwrap());
            assert!(latch.is_locked());
            latch.reset();
            assert!(!latch.is_locked());
            drop(latch.$take().unwrap());
            assert!(!latch.is_locked());
            assert_eq!(latch.into_inner(), "kept");
        )+};
    }
    check!(Latch.try_lock, RecursiveLatch.try_lock, NullLatch.try_lock, TestLatch.try_lock);
    check!(SharedLatch.try_read, SharedLatch.try_write);
}

#[test]
fn a_panic_unlocks_without_poisoning() {
    let latch = Latch::new(1);
    panic_message(|| {
        let _guard = latch.lock();
        assert!(latch.try_lock().is_some(), "held");
    });
    assert_eq!(latch.try_lock().as_deref(), Some(&1));
}

#[test]
fn a_latch_holds_unsized_data() {
    let latch: &Latch<[u8]> = &Latch::new([1, 2]);
    assert_eq!(latch.lock().len(), 2);
}

#[test]
fn raw_latches_catch_a_release_of_what_is_not_held() {
    let (plain, shared) = (RawLatch::new(), RawSharedLatch::new());
    // SAFETY: these types promise to panic, and no data is behind them.
    unsafe {
        refuses("does not hold", || plain.unlock(GuardSend::new()));
        refuses("does not hold", || RawNullLatch::new().unlock(GuardNoSend::new()));
        refuses("does not hold", || RawTestLatch::new().unlock(GuardNoSend::new()));
        refuses("does not hold", || shared.unlock_shared(GuardSend::new()));
        let reader = shared.lock_shared();
        refuses("does not hold", || shared.unlock_exclusive(GuardSend::new()));
        shared.unlock_shared(reader);
    }
    assert!(!plain.is_locked() && !shared.is_locked());
}

#[test]
fn recursive_latch_keeps_others_out_until_its_last_guard_goes() {
    let (_watchdog, latch) = (watchdog(), RecursiveLatch::new(()));
    let free = || thread::scope(|scope| scope.spawn(|| latch.try_lock().is_some()).join().unwrap());
    let (outer, inner) = (latch.lock(), latch.lock());
    drop(outer);
    assert!(!free());
    drop(inner);
    assert!(free());
}

#[test]
fn a_new_thread_does_not_inherit_a_dead_threads_recursive_latch() {
    static LATCH: RecursiveLatch<()> = RecursiveLatch::new(());
    let take_for_good = || thread::spawn(|| LATCH.try_lock().map(mem::forget)).join().unwrap();
    assert_eq!([take_for_good(), take_for_good()], [Some(()), None]);
}

#[test]
fn a_waiting_writer_keeps_new_readers_out() {
    let (_watchdog, latch) = (watchdog(), SharedLatch::new(0));
    thread::scope(|scope| {
        let reader = latch.read();
        scope.spawn(|| *latch.write() = 1);
        until(|| latch.try_read().is_none());
        assert!(*reader == 0 && !latch.is_locked_exclusive());
        drop(reader);
        assert_eq!(*latch.read(), 1);
    });
}

#[test]
fn readers_see_whole_writes_and_a_downgrade_its_own() {
    let latch = SharedLatch::new((0, 0));
    on_threads(4, |thread| {
        for round in 0..2_000 {
            let mut writer = latch.write();
            *writer = (thread + round, thread + round);
            assert_eq!(RwLockWriteGuard::downgrade(writer).0, thread + round);
            let reader = latch.read();
            assert_eq!(reader.0, reader.1);
        }
    });
}

#[test]
fn null_latch_refuses_a_second_guard() {
    let latch = NullLatch::new(0);
    let _first = latch.lock();
    refuses("locked twice", || latch.lock());
    assert!(latch.try_lock().is_none());
}

#[test]
fn test_latch_names_both_sites_and_is_free_after_unwinding() {
    let (_watchdog, latch) = (watchdog(), TestLatch::new(0));
    let line = line!();
    let message = panic_message(|| {
        let _first = latch.lock();
        let _second = latch.lock();
    });
    for (words, line) in [("first", line + 2), ("again", line + 3)] {
        assert!(message.contains(&format!("{words} at {}:{line}:", file!())), "{message}");
    }
    assert!(latch.try_lock().is_some());
}
