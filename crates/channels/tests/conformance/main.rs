//! One suite, run on every kind of channel. A test is called `KIND::BEHAVIOUR`.
//!
//! Spinning is off in this binary, so that every wait goes through the wake-up protocol.

#[cfg(target_os = "linux")]
mod awaiting;
mod closing;
mod default_arm;
mod delivery;
mod harness;
#[cfg(target_os = "linux")]
mod idle;
mod kinds;
mod mailbox;
mod message;
#[cfg(target_os = "linux")]
mod not_waiting;
#[cfg(target_os = "linux")]
mod overtaking;
#[cfg(target_os = "linux")]
mod pairing;
#[cfg(target_os = "linux")]
mod passing_on;
mod rendezvous;
#[cfg(target_os = "linux")]
mod resting;
mod room;
#[cfg(target_os = "linux")]
mod service;
mod sharing;
mod sleeper;
#[cfg(target_os = "linux")]
mod stalled;
mod unwinding;
mod ways;
mod wrapper;

use harness::Kind;
use kinds::*;

/// The tests that apply to each class of channel.
macro_rules! suite {
    (every) => {
        suite!(delivery:
            every_way_of_receiving_gets_each_message_in_order
            every_way_of_sending_delivers_each_message_in_order
            a_message_wakes_every_kind_of_wait
            a_ping_pong_loses_no_wake_up
            an_empty_channel_times_out_no_sooner_than_asked
            selects_on_both_sides_agree_on_each_message
        );
        suite!(closing:
            sends_fail_and_return_the_value_once_closed
            closing_ends_every_kind_of_wait_for_a_message
            the_last_message_before_a_drop_is_received
            a_send_that_races_with_close_fails_or_is_drained
            dropping_both_ends_during_a_send_drops_each_message_once
        );
        suite!(unwinding:
            a_send_arm_that_panics_or_returns_leaves_the_channel_working
            a_closure_that_panics_loses_only_its_own_message
        );
        #[cfg(target_os = "linux")]
        suite!(idle: signals_neither_end_nor_prolong_a_wait_for_a_message);
        #[cfg(target_os = "linux")]
        suite!(resting:
            a_wait_sleeps_beside_a_closed_input
            a_wait_sleeps_beside_a_used_up_input
            a_wait_sleeps_beside_a_held_message
            a_wait_sleeps_beside_a_muted_input
            a_wait_sleeps_beside_a_closed_output
            a_wait_sleeps_beside_room_that_it_cannot_use
            a_wait_sleeps_beside_a_muted_output
        );
        #[cfg(target_os = "linux")]
        suite!(not_waiting:
            a_zero_timeout_finds_the_message_that_try_recv_finds
            a_zero_timeout_finds_the_room_that_try_send_finds
        );
    };
    (buffered) => {
        suite!(delivery:
            a_message_that_is_there_is_received_after_the_deadline
            a_batch_appends_no_more_than_its_maximum
            an_arm_that_loses_consumes_and_produces_nothing
            a_sender_stalled_halfway_does_not_hold_up_the_receiver
        );
        suite!(closing:
            receivers_drain_before_they_see_the_end
            dropping_the_receiver_drops_the_queue_at_once
            a_queued_request_does_not_keep_its_caller_waiting
        );
        suite!(unwinding:
            a_panicking_drop_still_drops_each_other_message_once
            a_panicking_clone_sends_a_prefix_and_leaks_nothing
            a_message_may_use_the_channel_as_it_is_dropped
            forgetting_a_slot_iterator_or_selection_breaks_nothing
        );
    };
    (bounded) => {
        suite!(room:
            capacity_is_exact_on_every_lap
            a_full_channel_times_out_and_returns_the_value
            room_wakes_every_kind_of_wait
            closing_ends_every_kind_of_wait_for_room
            a_failed_slice_says_how_many_went
        );
        #[cfg(target_os = "linux")]
        suite!(idle: signals_neither_end_nor_prolong_a_wait_for_room);
    };
    (unbounded) => {
        suite!(room: there_is_always_room);
    };
    (zero) => {
        suite!(rendezvous:
            a_send_ends_only_once_a_receiver_has_the_value
            a_select_does_not_pair_with_itself
            crossed_selects_commit_one_pair_at_a_time
            timeouts_on_both_sides_agree_on_what_was_sent
            a_forgotten_slot_holds_its_receiver_only_until_the_close
        );
        #[cfg(target_os = "linux")]
        suite!(pairing:
            a_sender_never_receives_what_it_gave_to_a_thread
            a_sender_never_receives_what_it_gave_to_a_task
            a_poll_does_not_wait_for_a_sender_to_make_its_value
            a_claimed_task_rests_and_wakes_its_latest_waker
            all_refuses_to_hold_a_slot
        );
    };
    (senders) => {
        suite!(sharing:
            a_sender_that_takes_another_arm_passes_the_room_on
            a_sender_that_times_out_passes_the_room_on
        );
        #[cfg(target_os = "linux")]
        suite!(passing_on:
            a_claimed_sender_passes_the_room_on
        );
        #[cfg(target_os = "linux")]
        suite!(stalled:
            a_cancelled_task_passes_on_the_room_from_every_way_of_receiving
            a_stalled_task_keeps_no_room_from_a_thread
            a_stuck_receiver_wakes_the_task_behind_a_stalled_one
        );
    };
    (receivers) => {
        suite!(sharing:
            a_receiver_that_takes_another_arm_passes_the_message_on
            a_receiver_that_unwinds_passes_the_message_on
            a_receiver_that_times_out_passes_the_message_on
            closing_wakes_every_receiver
        );
        #[cfg(target_os = "linux")]
        suite!(passing_on:
            a_claimed_receiver_passes_the_message_on
            a_receiver_that_holds_a_message_passes_the_next_on
            a_used_up_receiver_passes_the_message_on
        );
        #[cfg(target_os = "linux")]
        suite!(stalled:
            a_cancelled_task_passes_on_the_message_from_every_way_of_sending
            a_stalled_task_keeps_no_message_from_a_thread
            a_stuck_sender_wakes_the_task_behind_a_stalled_one
        );
    };
    (queue) => {
        suite!(default_arm: a_message_that_moves_between_arms_is_found);
    };
    ($file:ident: $($test:ident)+) => {$(
        #[test]
        fn $test() {
            let _watchdog = chanmux_testkit::watchdog();
            crate::$file::$test(KIND);
        }
    )+};
}

macro_rules! kinds {
    ($($(#[$cfg:meta])? $name:ident: $kind:expr => $($class:ident)+;)+) => {
        #[cfg(target_os = "linux")]
        const KINDS: &[(&str, Kind)] = &[$((stringify!($name), $name::KIND)),+];

        $($(#[$cfg])? mod $name {
            use super::*;

            pub const KIND: Kind = $kind;

            suite!(every);
            $(suite!($class);)+
        })+
    };
}

kinds! {
    spsc: SPSC => queue buffered bounded;
    ring: RING => queue buffered bounded;
    mpsc_bounded: MPSC => queue buffered bounded senders;
    mpsc_unbounded: MPSC_UNBOUNDED => queue buffered unbounded;
    mpmc_bounded: MPMC => queue buffered bounded senders receivers;
    mpmc_unbounded: MPMC_UNBOUNDED => queue buffered unbounded receivers;
    zero: ZERO => zero bounded senders receivers;
    user_written: MAILBOX => queue buffered bounded;
    user_wrapper_of_zero: ZERO.writing(wrapped) => zero bounded senders receivers;
    #[cfg(target_os = "linux")] topic: service::TOPIC => queue buffered unbounded;
    #[cfg(target_os = "linux")] ready_of_spsc: service::READY_OF_SPSC => queue buffered bounded;
    #[cfg(target_os = "linux")] ready_of_mpsc: service::READY_OF_MPSC => queue buffered bounded;
    #[cfg(target_os = "linux")] ready_of_mpmc: service::READY_OF_MPMC => queue buffered bounded;

    any_of_spsc: SPSC.reading(any_of_tuple) => buffered bounded;
    any_of_mpmc: MPMC.reading(any_of_vec) => buffered bounded receivers;
    any_of_zero: ZERO.reading(any_of_tuple) => zero bounded receivers;
    aggregate_of_spsc: SPSC.reading(aggregated) => buffered bounded;
    aggregate_of_one_mpmc_twice: MPMC_TWICE => buffered bounded senders receivers;
    aggregate_of_one_zero_twice: ZERO_TWICE => zero bounded senders receivers;
    all_of_spsc: ALL_OF_SPSC => buffered bounded;
    all_of_mpsc: ALL_OF_MPSC => buffered bounded;
    all_of_mpmc: MPMC.reading(all_held) => buffered bounded receivers;
    all_of_zero: ZERO.reading(all_held) => zero bounded receivers;
    set_of_spsc: SPSC.reading(in_a_set) => buffered bounded;
    set_of_mpmc: MPMC.reading(in_a_set) => buffered bounded receivers;
    set_of_zero: ZERO.reading(in_a_set) => zero bounded receivers;
    set_of_user_written: MAILBOX.reading(in_a_set) => buffered bounded;

    map: SPSC.reading(mapped) => buffered bounded;
    filter: SPSC.reading(filtered) => buffered bounded;
    filter_map: MPSC.reading(filter_mapped) => buffered bounded;
    flat_map: MPMC.reading(flat_mapped) => buffered bounded receivers;
    assemble: SPSC.reading(assembled) => buffered bounded;
    chunks: SPSC.reading(chunked) => buffered bounded;
    take: MPMC.reading(taken) => buffered bounded receivers;

    broadcast_to_spsc: BROADCAST_TO_SPSC => buffered bounded;
    broadcast_to_mpmc: MPMC.writing(broadcast_held) => buffered bounded senders;
    broadcast_to_zero: ZERO.writing(broadcast_held) => zero bounded senders;
    broadcast_into: SPSC.writing(broadcast_converted) => buffered bounded;
    distribute_to_spsc: SPSC.writing(distributed) => buffered bounded;
    distribute_to_mpsc: MPSC.writing(distributed) => buffered bounded senders;
    with: MPMC.writing(with_clone) => buffered bounded senders;
    with_owned: SPSC.writing(with_moved) => buffered bounded;
    with_to_zero: ZERO.writing(with_moved) => zero bounded senders;
    slots_of_spsc: SLOTS_OF_SPSC => buffered bounded;
    slots_of_mpmc: SLOTS_OF_MPMC => buffered bounded senders;

    boxed_dyn: SPSC.reading(dyn_input).writing(dyn_output) => buffered bounded;
    option: MPMC.reading(some_input).writing(some_output) => buffered bounded senders receivers;
    option_of_zero: ZERO.reading(some_input).writing(some_output) => zero bounded senders receivers;
    nest_of_rings: NEST_OF_RINGS => buffered bounded;
    nest_of_zero: ZERO.reading(nested_input).writing(nested_output) => zero bounded senders receivers;
}
