//! `os::lines`.

use std::io::{self, ErrorKind, PipeReader, PipeWriter, Write};
use std::thread;

use chanmux::os::{Lines, lines};
use chanmux::prelude::*;
use chanmux::{all, never, select};
use chanmux_testkit::{BRIEF, watchdog};
use proptest::prelude::{ProptestConfig, prop, prop_assert_eq, proptest};
use proptest::test_runner::RngSeed;

const LONG: &str = "<too long>";
const GARBLED: &str = "<not UTF-8>";

fn piped() -> (Lines<PipeReader>, PipeWriter) {
    let (reader, writer) = io::pipe().unwrap();
    (lines(reader), writer)
}

fn describe(line: io::Result<String>) -> String {
    line.unwrap_or_else(|error| {
        assert_eq!(error.kind(), ErrorKind::InvalidData);
        if error.to_string().contains("longer than the limit") { LONG } else { GARBLED }.into()
    })
}

/// The lines of `pieces`, each of which arrives in a read of its own.
fn read(max_len: usize, pieces: &[impl AsRef<[u8]>]) -> Vec<String> {
    let ((input, mut writer), mut got) = (piped(), Vec::new());
    let mut input = input.max_len(max_len);
    for piece in pieces {
        writer.write_all(piece.as_ref()).unwrap();
        got.extend(input.try_iter().map(describe));
    }
    drop(writer);
    got.extend(input.try_iter().map(describe));
    assert!(input.try_recv().unwrap_err().is_disconnected());
    got
}

#[test]
fn half_a_line_blocks_nobody() {
    let (_watchdog, (mut input, mut writer)) = (watchdog(), piped());
    writer.write_all(b"hal").unwrap();
    select! { recv(input) -> _ => unreachable!(), default(BRIEF) => {} }
    crate::once_asleep(move || writer.write_all(b"f\n"));
    assert_eq!(input.recv().unwrap().unwrap(), "half");
}

#[test]
fn endings_and_characters_may_be_split_across_reads() {
    assert_eq!(read(9, &["one\r", "\ntwo\r", "x\n\r", "\n"]), ["one", "two\rx", ""]);
    assert_eq!(read(9, &[&b"\xc3"[..], b"\xa9\n"]), ["é"]);
}

#[test]
fn the_last_line_needs_no_ending() {
    assert_eq!(read(9, &["a\n\nb"]), ["a", "", "b"]);
    assert_eq!(read(9, &["a\n"]), ["a"]);
    assert_eq!(read(9, &["a\r"]), ["a\r"]);
    assert_eq!(read(9, &[""]), [""; 0]);
}

#[test]
fn the_limit_is_exact_and_leaves_out_the_ending() {
    assert_eq!(read(3, &["abc\nabc\r", "\nabc"]), ["abc"; 3]);
    assert_eq!(read(3, &["abcd\nabcd\r\nok\nabcd"]), [LONG, LONG, "ok", LONG]);
    assert_eq!(read(0, &["\na\n\r\n"]), ["", LONG, ""]);
}

#[test]
fn a_long_line_is_reported_once_before_it_ends_and_is_not_kept() {
    let (input, mut writer) = piped();
    let (mut input, mut errors) = (input.max_len(10), Vec::new());
    for _ in 0..100 {
        writer.write_all(&[b'x'; 400]).unwrap();
        errors.extend(input.try_iter().map(|line| line.unwrap_err().to_string()));
    }
    assert_eq!(errors, ["line is longer than the limit of 10 bytes"]);
    assert_eq!(input.into_parts().1, b"");
}

#[test]
fn the_default_limit_is_64_kib() {
    let (_watchdog, (input, mut writer)) = (watchdog(), piped());
    let full = "x".repeat(64 * 1024);
    let text = format!("{full}\r\n{full}x\nend");
    thread::spawn(move || writer.write_all(text.as_bytes()));
    assert!(input.into_iter().map(describe).eq([&full, LONG, "end"]));
}

#[test]
fn bad_utf8_spoils_only_its_own_line() {
    assert_eq!(read(9, &[b"a\n\xff\nb\n\xc3"]), ["a", GARBLED, "b", GARBLED]);
}

#[cfg(target_os = "linux")]
#[test]
fn a_failed_read_is_reported_and_ends_the_channel() {
    let _watchdog = watchdog();
    let directory = std::fs::File::open(env!("CARGO_MANIFEST_DIR")).unwrap();
    let kinds: Vec<_> = lines(directory).into_iter().map(|line| line.unwrap_err().kind()).collect();
    assert_eq!(kinds, [ErrorKind::IsADirectory]);
}

#[test]
fn closing_yields_the_whole_lines_already_read() {
    let (_watchdog, (mut input, mut writer)) = (watchdog(), piped());
    writer.write_all(b"a\nb\nhalf").unwrap();
    assert_eq!(input.recv().unwrap().unwrap(), "a");
    input.close();
    assert!(input.iter().map(describe).eq(["b"]));
    assert_eq!(input.into_parts().1, b"half");
}

#[test]
fn into_parts_returns_a_line_that_all_has_only_looked_at() {
    let (mut input, mut writer) = piped();
    writer.write_all(b"a\nb\r\nrest").unwrap();
    assert_eq!(input.try_recv().unwrap().unwrap(), "a");
    assert!(all((&mut input, never::<()>())).try_recv().is_err());
    assert_eq!(input.into_parts().1, b"b\r\nrest");
}

fn split_plainly(max_len: usize, bytes: &[u8]) -> Vec<String> {
    let describe = |line: &[u8]| {
        let text = line.strip_suffix(b"\r\n").or(line.strip_suffix(b"\n")).unwrap_or(line);
        if text.len() > max_len { LONG } else { str::from_utf8(text).unwrap_or(GARBLED) }.into()
    };
    bytes.split_inclusive(|&byte| byte == b'\n').map(describe).collect()
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 2000,
        rng_seed: RngSeed::Fixed(0x11e5),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn any_way_of_cutting_the_bytes_gives_the_lines_of_a_plain_splitter(
        max_len in 0..7usize,
        pieces in prop::collection::vec(
            prop::collection::vec(prop::sample::select(&b"aaab\r\r\n\n\xc3\xa9"[..]), 0..7),
            0..9,
        ),
    ) {
        prop_assert_eq!(read(max_len, &pieces), split_plainly(max_len, &pieces.concat()));
    }
}
