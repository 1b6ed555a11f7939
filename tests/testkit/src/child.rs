//! Running a test in a process of its own.

use std::io::{self, Write};
use std::process::Command;
use std::sync::Mutex;
use std::{env, thread};

use crate::harness::{emulator, slowdown};

const IN_CHILD: &str = "CHANMUX_TEST_CHILD";

/// Runs the calling test again in a child process, where `body` is called.
///
/// This is for tests that change the process or may kill it. The kernel ends the child after 30
/// seconds, or 300 under an emulator. Children run one at a time, so that they do not compete for the
/// CPU that they pin.
pub fn in_child_process(body: impl FnOnce()) {
    static ONE_AT_A_TIME: Mutex<()> = Mutex::new(());

    if env::var_os(IN_CHILD).is_some() {
        let no_core_file = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
        // SAFETY: the calls change only this process, and the kernel only reads the limit.
        unsafe {
            libc::alarm(30 * slowdown());
            assert_eq!(libc::setrlimit(libc::RLIMIT_CORE, &raw const no_core_file), 0);
        }
        return body();
    }
    let test = thread::current().name().expect("a test's thread has the test's name").to_owned();
    let mut words = emulator().into_iter().chain([env::current_exe().unwrap().into()]);
    let mut command = Command::new(words.next().unwrap());
    command.args(words);
    command.args([&test, "--exact", "--nocapture"]).env(IN_CHILD, "1").env_remove("RUST_MIN_STACK");
    let turn = ONE_AT_A_TIME.lock();
    let child = command.output().unwrap();
    drop(turn);

    let report = String::from_utf8_lossy(&child.stderr);
    assert!(child.status.success(), "the child process ended with {}\n{report}", child.status);
    assert!(String::from_utf8_lossy(&child.stdout).contains(" 1 passed"), "{test} did not run");
    for line in report.lines().filter(|line| line.starts_with("skipped")) {
        // Not `eprintln!`, whose output the test runner hides for a test that passes.
        let _ = writeln!(io::stderr(), "{test}: {line}");
    }
}
