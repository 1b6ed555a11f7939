//! `testing::run`, `settle`, and the reports of who waits.
#![cfg(feature = "testing")]

mod clock;
mod deadlocks;
mod flavours;
#[cfg(unix)]
mod outside;
mod programs;
mod reports;
mod waiters;

use std::time::Duration;

const SECOND: Duration = Duration::from_secs(1);
const HOUR: Duration = Duration::from_secs(3600);

/// `testing::run`, under a watchdog.
fn run<R>(test: impl FnOnce() -> R) -> R {
    let _watchdog = chanmux_testkit::watchdog();
    chanmux::testing::run(test)
}

/// The virtual time that `action` takes.
fn time<R>(action: impl FnOnce() -> R) -> Duration {
    let start = chanmux::time::now();
    action();
    chanmux::time::now() - start
}

/// The report with which `test` fails, less the lines that it quotes, where any words may stand.
fn report_of<R>(test: impl FnOnce() -> R) -> String {
    let report = chanmux_testkit::panic_message(|| run(test));
    report.split("\n\nin ").next().unwrap().to_owned()
}
