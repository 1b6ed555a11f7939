//! Counting and failing the system calls of a thread that a test starts.
//!
//! The library calls the kernel directly, so only the kernel can tell. A filter binds the thread that
//! installs it and those started from it, and ends with them.

use std::io::Write;
use std::os::fd::{AsRawFd, FromRawFd, OwnedFd};
use std::sync::mpsc;
use std::{io, mem, panic, thread};

use libc::{BPF_ABS, BPF_JEQ, BPF_JMP, BPF_LD, BPF_RET, BPF_W, c_long, c_ulong, sock_filter};

/// Whether the system lacks these filters, as an emulator does. If so, it reports the calling test
/// as skipped, and the test should return.
#[must_use]
pub fn skip_if_missing() -> bool {
    let action = libc::SECCOMP_RET_USER_NOTIF;
    // SAFETY: the kernel only reads `action`.
    let answer = unsafe {
        libc::syscall(libc::SYS_seccomp, libc::SECCOMP_GET_ACTION_AVAIL, 0, &raw const action)
    };
    if answer != 0 {
        let (error, test) = (io::Error::last_os_error(), thread::current());
        let test = test.name().unwrap_or("a test");
        // Not `eprintln!`, whose output the test runner hides for a test that passes.
        let _ = writeln!(io::stderr(), "{test}: skipped: this system has no seccomp: {error}");
    }
    answer != 0
}

/// Has the kernel answer this thread's `calls` with `action`, and returns what `seccomp` does.
fn install(calls: &[c_long], action: u32, flags: c_ulong) -> c_long {
    let step = |code: u32, k, jf| sock_filter { code: code as u16, jt: 0, jf, k };
    let mut steps = vec![step(BPF_LD | BPF_W | BPF_ABS, 0, 0)];
    for &call in calls {
        steps.extend([step(BPF_JMP | BPF_JEQ, call as u32, 1), step(BPF_RET, action, 0)]);
    }
    steps.push(step(BPF_RET, libc::SECCOMP_RET_ALLOW, 0));
    let program = libc::sock_fprog { len: steps.len() as u16, filter: steps.as_mut_ptr() };
    let (on, unused): (c_ulong, c_ulong) = (1, 0);
    // SAFETY: the kernel only reads the program, which outlives the call.
    let result = unsafe {
        assert_eq!(libc::prctl(libc::PR_SET_NO_NEW_PRIVS, on, unused, unused, unused), 0);
        libc::syscall(libc::SYS_seccomp, libc::SECCOMP_SET_MODE_FILTER, flags, &raw const program)
    };
    assert!(result >= 0, "cannot install a seccomp filter: {}", io::Error::last_os_error());
    result
}

/// Runs `action` on a thread for which `calls` fail with `errno`.
pub fn failing(calls: &[c_long], errno: i32, action: impl FnOnce() + Send) {
    thread::scope(|scope| {
        scope.spawn(|| {
            install(calls, libc::SECCOMP_RET_ERRNO | errno.cast_unsigned(), 0);
            action();
        });
    });
}

/// Runs `action` on a thread, and returns how many of `calls` it and its own threads made.
pub fn count(calls: &[c_long], action: impl FnOnce() + Send) -> usize {
    let (listener_tx, listener) = mpsc::channel();
    thread::scope(|scope| {
        let counted = scope.spawn(move || {
            let flags = libc::SECCOMP_FILTER_FLAG_NEW_LISTENER;
            let fd = install(calls, libc::SECCOMP_RET_USER_NOTIF, flags);
            // SAFETY: with that flag the result is a new descriptor.
            listener_tx.send(unsafe { OwnedFd::from_raw_fd(fd as i32) }).unwrap();
            action();
        });
        let count = listener.recv().map_or(0, |fd| (0..).take_while(|_| let_one_pass(&fd)).count());
        counted.join().map_or_else(|payload| panic::resume_unwind(payload), |()| count)
    })
}

/// Waits for a call and lets it go ahead. Returns `false` once the filter's threads have ended.
fn let_one_pass(listener: &OwnedFd) -> bool {
    let fd = listener.as_raw_fd();
    let mut entry = libc::pollfd { fd, events: libc::POLLIN, revents: 0 };
    // SAFETY: each call gets the structure that it is defined for, and zero is a valid request.
    unsafe {
        assert_eq!(libc::poll(&raw mut entry, 1, -1), 1);
        if entry.revents & libc::POLLIN == 0 {
            return false;
        }
        let mut request: libc::seccomp_notif = mem::zeroed();
        assert_eq!(libc::ioctl(fd, libc::SECCOMP_IOCTL_NOTIF_RECV, &raw mut request), 0);
        let flags = libc::SECCOMP_USER_NOTIF_FLAG_CONTINUE as u32;
        let reply = libc::seccomp_notif_resp { id: request.id, val: 0, error: 0, flags };
        assert_eq!(libc::ioctl(fd, libc::SECCOMP_IOCTL_NOTIF_SEND, &raw const reply), 0);
    }
    true
}
