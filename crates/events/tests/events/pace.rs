//! The hints that a source leaves for the wait loop.

use chanmux_events::source::Pace;

/// The pause, in nanoseconds, that an end asks for when it misses after `run` messages.
fn lead(run: u64, capacity: usize, bytes: usize) -> u32 {
    Pace::Usual.suggest();
    Pace::suggest_after_wide(run, capacity, bytes);
    match Pace::peek() {
        Pace::Behind(nanos) => nanos,
        Pace::Usual => 0,
        other => panic!("a run suggested {other:?}"),
    }
}

#[test]
fn a_conversation_never_pauses() {
    for bytes in [0, 8, 256, usize::MAX] {
        assert_eq!([lead(0, 1024, bytes), lead(1, 1024, bytes), lead(100, 1, bytes)], [0; 3]);
    }
}

#[test]
fn a_lead_grows_with_the_run_and_the_width_up_to_a_limit() {
    assert!(lead(2, 1024, 8) < lead(20, 1024, 8));
    assert!(lead(20, 1024, 8) < lead(20, 1024, 256));
    assert_eq!(lead(20, 1024, 0), lead(20, 1024, 64));
    assert!(lead(u64::MAX, usize::MAX, 8) <= 2000);
    assert!(lead(u64::MAX, usize::MAX, usize::MAX) <= 8000);
}

#[test]
fn a_lead_does_not_replace_a_hint_that_a_peer_depends_on() {
    for hint in [Pace::Subscribe, Pace::SubscribeFirst, Pace::Invite] {
        hint.suggest();
        Pace::suggest_after_wide(100, 1024, 256);
        Pace::suggest_when_full(1, 1024);
        assert_eq!(Pace::peek(), hint);
    }
}
