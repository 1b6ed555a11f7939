//! How the waits of this crate sleep: an adaptive spin, then the parker.

use std::time::Instant;

use crate::{Parker, Spin};

/// Takes the parker's wake-up, which returns `true`, or gives up at `deadline`.
pub(crate) fn doze(parker: &Parker, deadline: Option<Instant>) -> bool {
    let mut spin = Spin::new();
    while !parker.is_notified() && deadline.is_none_or(|at| Instant::now() < at) {
        if !spin.pause() {
            return Spin::sleep(|| parker.park_until(deadline));
        }
    }
    parker.park_until(deadline)
}
