//! A process that has run out of descriptors. The limit is the whole process's, so this runs alone.

#![cfg(target_os = "linux")]

use std::io::{self, Write};

use chanmux::prelude::*;
use chanmux::{ChannelSet, after, os, select};
use chanmux_testkit::{BRIEF, watchdog};

fn lower_the_limit() {
    let limit = libc::rlimit { rlim_cur: 64, rlim_max: 64 };
    // SAFETY: the call only reads `limit`.
    assert_eq!(unsafe { libc::setrlimit(libc::RLIMIT_NOFILE, &raw const limit) }, 0);
}

#[test]
fn running_out_of_descriptors_is_reported_to_the_waits_that_need_one() {
    let (_watchdog, (reader, mut writer)) = (watchdog(), io::pipe().unwrap());
    lower_the_limit();
    let hoard: Vec<_> = std::iter::from_fn(|| reader.try_clone().ok()).collect();
    let is_exhausted = |error: io::Error| error.raw_os_error() == Some(libc::EMFILE);

    assert!(after(BRIEF).recv().is_ok());
    assert!(os::writable(&writer).recv().unwrap().is_ok());
    assert!(select! { recv(os::readable(&reader)) -> Ok(ready) => ready.is_err_and(is_exhausted) });
    let mut set = ChannelSet::from_iter([os::readable(&reader)]);
    assert!(set.recv().unwrap().1.unwrap().is_err_and(is_exhausted));
    let lines = os::lines(&reader).into_iter().map(|line| line.is_err_and(is_exhausted));
    assert_eq!(lines.collect::<Vec<_>>(), [true]);

    drop(hoard);
    assert!(set.recv_timeout(BRIEF).is_err());
    writer.write_all(b"x").unwrap();
    assert!(set.recv().unwrap().1.unwrap().is_ok());
}
