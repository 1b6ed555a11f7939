//! What happens in a test once all its threads are waiting. It is all under the clock's latch.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::clock::Seat;
use crate::diagnostics::Report;
use crate::sys::real_now;

/// The most real time that the outside gets before a jump.
const LONGEST_GRACE: Duration = Duration::from_millis(100);
/// For how long, and for how many jumps, threads may go on after the test has returned.
const OVERTIME: (Duration, u32) = (Duration::from_secs(5), 100_000);

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Purpose {
    Wait,
    /// For a latch. It is never unwound: a guard that is locking again would then unlock for another.
    Latch,
    Settle,
    /// The test has returned, and its first thread waits for the others to end.
    End,
}

#[derive(Debug)]
pub(super) struct Waiting {
    pub(super) seat: Arc<Seat>,
    pub(super) purpose: Purpose,
    pub(super) deadline: Option<Instant>,
    /// For a wait that the outside can end: the `epoch` at which it last began to look for that.
    pub(super) looked_at: Option<u64>,
    /// It waits in a destructor or for a latch, and cannot be unwound.
    pub(super) is_unwinding: bool,
}

#[derive(Debug)]
pub(super) struct Test {
    pub(super) now: Instant,
    /// How many threads it has. One that has been woken counts as running from that moment.
    pub(super) members: usize,
    pub(super) waiting: Vec<Waiting>,
    /// Grows whenever a thread stops running, at the real time `quiet_since`.
    pub(super) epoch: u64,
    quiet_since: Instant,
    late_jumps: u32,
    /// Once this is set, each thread that waits unwinds.
    pub(super) is_stopped: bool,
    pub(super) failure: Option<String>,
}

impl Test {
    pub(super) fn new() -> Self {
        let now = real_now();
        Self {
            now,
            members: 1,
            waiting: Vec::new(),
            epoch: 1,
            quiet_since: now,
            late_jumps: 0,
            is_stopped: false,
            failure: None,
        }
    }

    /// Wakes those that `is_due` picks. Returns whether there were any.
    pub(super) fn wake(&mut self, is_due: impl Fn(&Waiting) -> bool) -> bool {
        let before = self.waiting.len();
        self.waiting.retain(|it| !is_due(it) || (it.seat.parker.unpark(), false).1);
        self.waiting.len() != before
    }

    pub(super) fn one_has_stopped_running(&mut self) {
        (self.epoch, self.quiet_since) = (self.epoch + 1, real_now());
        self.go_on();
    }

    /// Moves the test on, if nothing inside it can. Those who wait for the outside call this again.
    pub(super) fn go_on(&mut self) {
        let mut looks = self.waiting.iter().filter_map(|it| it.looked_at).peekable();
        let has_outside = looks.peek().is_some();
        if self.waiting.len() < self.members || looks.any(|epoch| epoch != self.epoch) {
            return;
        }
        let is_alone = self.members == 1;
        if self.wake(|it| it.purpose == Purpose::Settle || (it.purpose == Purpose::End && is_alone))
        {
            return;
        }
        let has_returned = self.waiting.iter().any(|it| it.purpose == Purpose::End);
        let quiet = real_now() - self.quiet_since;
        match self.waiting.iter().filter_map(|it| it.deadline).min() {
            _ if self.waiting.is_empty() => {}
            Some(next) if has_outside && quiet < LONGEST_GRACE.min(next - self.now) => {}
            Some(next) if self.late_jumps < OVERTIME.1 => {
                // Jumps that each take real time count for that much more.
                let cost = if has_outside { 1 + (quiet.as_micros() / 50) as u32 } else { 1 };
                self.late_jumps += if has_returned { cost } else { 0 };
                self.now = next;
                self.wake(|it| it.deadline == Some(next));
            }
            Some(_) => self.fail("the test has returned, and these threads do not end"),
            None if has_outside && !(has_returned && quiet > OVERTIME.0) => {}
            None if has_returned => {
                self.fail("deadlock: the test has returned, and these threads wait for ever")
            }
            None => {
                self.fail("deadlock: all threads of the test are waiting, and no deadline is left")
            }
        }
    }

    fn fail(&mut self, headline: &str) {
        let waits = self.report();
        let report = format!("{headline}\n{waits}{}", super::quote::lines_of(&waits));
        if !self.is_stopped {
            self.failure = Some(report.clone());
        }
        if !self.stop() && !self.wake(|it| it.purpose == Purpose::End) {
            say(&format!("{report}\nThey wait while they unwind, so the test cannot end."));
            std::process::abort();
        }
    }

    /// Has the threads unwind. Returns whether any of those waiting can.
    pub(super) fn stop(&mut self) -> bool {
        self.is_stopped = true;
        self.wake(|it| it.purpose != Purpose::End && !it.is_unwinding)
    }

    pub(super) fn report(&self) -> Report {
        Report::of(
            &Vec::from_iter(self.waiting.iter().filter_map(|it| it.seat.record.clone())),
            Some(self.now),
        )
    }
}

/// Not `eprintln!`, whose output a test runner shows only once the test has ended.
pub(super) fn say(text: &str) {
    let _ = std::io::Write::write_all(&mut std::io::stderr(), format!("{text}\n").as_bytes());
}
