//! The part of the C library that chanmux uses, on 64-bit x86 and Arm Linux.
//!
//! The `libc` crate takes an eighth of a clean build, so only the other systems use it. These
//! declarations follow the manual pages and the kernel's headers, and a test compares them with it.

#![allow(missing_docs, missing_debug_implementations, non_camel_case_types, non_upper_case_globals)]

pub use std::ffi::{c_int, c_long, c_void};

pub type nfds_t = u64;
pub type pid_t = i32;

#[repr(C)]
pub struct timespec {
    pub tv_sec: i64,
    pub tv_nsec: i64,
}

#[repr(C)]
pub struct pollfd {
    pub fd: c_int,
    pub events: i16,
    pub revents: i16,
}

#[derive(Clone, Copy)]
#[cfg_attr(target_arch = "x86_64", repr(C, packed))]
#[cfg_attr(target_arch = "aarch64", repr(C))]
pub struct epoll_event {
    pub events: u32,
    pub u64: u64,
}

macro_rules! constants {
    ($($type:ty: $($name:ident = $value:expr),+;)+) => {
        $($(pub const $name: $type = $value;)+)+

        #[test]
        fn the_constants_are_libc_s() {
            $($(assert_eq!($name, libc::$name as $type, stringify!($name));)+)+
        }
    };
}

const IS_X86: bool = cfg!(target_arch = "x86_64");

constants! {
    c_long: SYS_futex = if IS_X86 { 202 } else { 98 }, SYS_membarrier = if IS_X86 { 324 } else { 283 };
    c_int: FUTEX_WAIT = 0, FUTEX_WAKE = 1, FUTEX_PRIVATE_FLAG = 128;
    c_int: MEMBARRIER_CMD_PRIVATE_EXPEDITED = 8, MEMBARRIER_CMD_REGISTER_PRIVATE_EXPEDITED = 16;
    i16: POLLIN = 1, POLLOUT = 4, POLLHUP = 0x10, POLLNVAL = 0x20, POLLRDHUP = 0x2000;
    c_int: EPOLL_CTL_ADD = 1, EPOLL_CTL_DEL = 2, EPOLL_CTL_MOD = 3, EPOLLONESHOT = 1 << 30;
    c_int: EPOLL_CLOEXEC = 0x80000, EFD_CLOEXEC = 0x80000, EFD_NONBLOCK = 0x800;
    c_int: SOL_SOCKET = 1, SO_TYPE = 3, SOCK_STREAM = 1, SOCK_SEQPACKET = 5, MSG_DONTWAIT = 0x40;
    c_int: EIO = 5;
    u64: FIONREAD = 0x541b;
}

unsafe extern "C" {
    pub fn syscall(number: c_long, ...) -> c_long;
    pub fn sched_getcpu() -> c_int;
    pub fn sched_getaffinity(thread: pid_t, size: usize, cores: *mut c_void) -> c_int;
    pub fn poll(entries: *mut pollfd, count: nfds_t, millis: c_int) -> c_int;
    pub fn ppoll(
        entries: *mut pollfd,
        count: nfds_t,
        timeout: *const timespec,
        mask: *const c_void,
    ) -> c_int;
    pub fn epoll_create1(flags: c_int) -> c_int;
    pub fn epoll_ctl(epoll: c_int, operation: c_int, fd: c_int, event: *mut epoll_event) -> c_int;
    pub fn epoll_wait(epoll: c_int, events: *mut epoll_event, most: c_int, millis: c_int) -> c_int;
    pub fn eventfd(count: u32, flags: c_int) -> c_int;
    pub fn getsockopt(
        fd: c_int,
        level: c_int,
        name: c_int,
        value: *mut c_void,
        size: *mut u32,
    ) -> c_int;
    pub fn ioctl(fd: c_int, request: u64, ...) -> c_int;
    pub fn read(fd: c_int, room: *mut c_void, size: usize) -> isize;
    pub fn recv(fd: c_int, room: *mut c_void, size: usize, flags: c_int) -> isize;
}

#[test]
fn the_layouts_are_libc_s() {
    use std::alloc::Layout;
    use std::mem::offset_of;

    assert_eq!(Layout::new::<nfds_t>(), Layout::new::<libc::nfds_t>());
    assert_eq!(Layout::new::<timespec>(), Layout::new::<libc::timespec>());
    assert_eq!(Layout::new::<pollfd>(), Layout::new::<libc::pollfd>());
    assert_eq!(Layout::new::<epoll_event>(), Layout::new::<libc::epoll_event>());
    assert_eq!(offset_of!(epoll_event, u64), offset_of!(libc::epoll_event, u64));
}
