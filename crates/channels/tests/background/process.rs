//! Sockets, and what the kernel says of this process.

use std::collections::BTreeSet;
use std::fs;
use std::io::{Read, Write};
use std::os::unix::net::UnixStream;
use std::time::Duration;

use chanmux::after;
use chanmux_testkit::{Bell, until_asleep};

use crate::HOUR;

/// How long a test watches something that should stay still.
pub const WINDOW: Duration = Duration::from_millis(60);

/// Two connected sockets that do not block.
pub fn pair() -> (UnixStream, UnixStream) {
    let (near, far) = UnixStream::pair().unwrap();
    near.set_nonblocking(true).unwrap();
    far.set_nonblocking(true).unwrap();
    (near, far)
}

pub fn say(mut socket: &UnixStream, text: &str) {
    socket.write_all(text.as_bytes()).unwrap();
}

pub fn fill(mut socket: &UnixStream) {
    while socket.write(&[0; 1 << 16]).is_ok() {}
}

pub fn drain(mut socket: &UnixStream) {
    let mut bytes = [0; 4096];
    while socket.read(&mut bytes).is_ok_and(|count| count != 0) {}
}

pub fn threads() -> BTreeSet<i32> {
    let names = fs::read_dir("/proc/self/task").unwrap().map(|entry| entry.unwrap().file_name());
    names.map(|name| name.to_str().unwrap().parse().unwrap()).collect()
}

/// Starts the background thread of a child process, and returns its id once it sleeps.
pub fn start_background_thread() -> i32 {
    let before = threads();
    assert!(Bell::default().poll(&mut after(HOUR).recv_async()).is_pending());
    let new = Vec::from_iter(&threads() - &before);
    assert_eq!(new.len(), 1);
    until_asleep(new[0]);
    new[0]
}

/// Checks that `thread` falls asleep, and is then neither woken now and then nor running.
#[track_caller]
pub fn assert_rests(thread: i32) {
    let look = || {
        until_asleep(thread);
        let status = fs::read_to_string(format!("/proc/self/task/{thread}/status")).unwrap();
        let sleeps = status.lines().find_map(|it| it.strip_prefix("voluntary_ctxt_switches:"));
        sleeps.unwrap().trim().parse::<u64>().unwrap()
    };
    let before = look();
    std::thread::sleep(WINDOW);
    let sleeps = look() - before;
    // The first look may have found it waiting for a latch, on its way to the long sleep.
    assert!(sleeps <= 3, "it was woken {sleeps} times");
}

/// How many descriptors all epoll instances hold.
pub fn epoll_entries() -> usize {
    let files = fs::read_dir("/proc/self/fdinfo").unwrap();
    let texts = files.filter_map(|entry| fs::read_to_string(entry.unwrap().path()).ok());
    texts.map(|text| text.matches("tfd:").count()).sum()
}

/// Sets the limit on descriptors. Returns `false` if the hard limit is lower.
#[must_use]
pub fn limit_descriptors(count: libc::rlim_t) -> bool {
    let mut limit = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
    // SAFETY: the calls touch only `limit`.
    unsafe {
        assert_eq!(libc::getrlimit(libc::RLIMIT_NOFILE, &raw mut limit), 0);
        limit.rlim_cur = count;
        libc::setrlimit(libc::RLIMIT_NOFILE, &raw const limit) == 0
    }
}
