//! A parser as a coroutine: chunks of bytes go in, cut anywhere, and whole records come out.
//!
//! The records are netstrings, such as `5:hello,`. The parser reads as if it could block, yet runs
//! on its reader's thread, and the result is a channel like any other.

use std::{thread, vec};

use chanmux::prelude::*;
use chanmux::task::Inbox;

const LONGEST_RECORD: usize = 1 << 20;

/// Why parsing stopped. A netstring has no mark by which to find the next one.
#[derive(Debug, PartialEq)]
enum Malformed {
    BadLength,
    TooLong,
    NoComma,
    CutShort,
}

/// The bytes of the chunks, one by one.
struct Bytes {
    chunks: Inbox<Vec<u8>>,
    current: vec::IntoIter<u8>,
}

impl Bytes {
    async fn has_more(&mut self) -> bool {
        while self.current.len() == 0 {
            let Ok(chunk) = self.chunks.recv().await else { return false };
            self.current = chunk.into_iter();
        }
        true
    }

    async fn next(&mut self) -> Result<u8, Malformed> {
        self.has_more().await;
        self.current.next().ok_or(Malformed::CutShort)
    }
}

async fn record(bytes: &mut Bytes) -> Result<Vec<u8>, Malformed> {
    let mut length = None;
    let length = loop {
        length = match (bytes.next().await?, length) {
            (b':', Some(length)) => break length,
            (digit @ b'0'..=b'9', _) => Some(length.unwrap_or(0) * 10 + usize::from(digit - b'0')),
            _ => return Err(Malformed::BadLength),
        };
        if length > Some(LONGEST_RECORD) {
            return Err(Malformed::TooLong);
        }
    };
    let mut record = Vec::with_capacity(length);
    while record.len() < length {
        record.push(bytes.next().await?);
    }
    if bytes.next().await? == b',' { Ok(record) } else { Err(Malformed::NoComma) }
}

/// The records in `chunks`. An error is the last message.
fn records(
    chunks: impl IChannel<Item = Vec<u8>>,
) -> impl IChannel<Item = Result<Vec<u8>, Malformed>> {
    chunks.convert(|chunks, mut output| async move {
        let mut bytes = Bytes { chunks, current: vec::IntoIter::default() };
        let mut is_sound = true;
        while is_sound && bytes.has_more().await {
            let record = record(&mut bytes).await;
            is_sound = record.is_ok();
            output.send(record).await;
        }
    })
}

fn main() {
    let (mut wire, chunks) = chanmux::channel(4);
    let stream = b"5:hello,0:,22:commas, 3:and, colons:,9:cut sh";
    thread::spawn(move || wire.send_all(stream.chunks(4).map(Vec::from)));
    for record in records(chunks).messages() {
        println!("{:?}", record.as_deref().map(String::from_utf8_lossy));
    }
}

#[cfg(test)]
fn parse(stream: &[u8], chunk_size: usize) -> Vec<Result<Vec<u8>, Malformed>> {
    let _watchdog = chanmux_testkit::watchdog();
    records(chanmux::from_iter(stream.chunks(chunk_size).map(Vec::from))).messages().collect()
}

#[test]
fn the_records_are_the_same_wherever_the_chunks_are_cut() {
    let stream = b"5:hello,0:,10:1:a,\xff\0\n,:,,";
    for size in 1..=stream.len() {
        let expected = [&b"hello"[..], b"", b"1:a,\xff\0\n,:,"].map(|record| Ok(record.to_vec()));
        assert_eq!(parse(stream, size), expected);
    }
}

#[test]
fn a_malformed_record_is_the_last() {
    for (bad, error) in [
        (":,1:b,", Malformed::BadLength),
        ("-1:b,", Malformed::BadLength),
        ("99999999999999999999999:", Malformed::TooLong),
        ("1:bc,1:d,", Malformed::NoComma),
        ("3:b", Malformed::CutShort),
    ] {
        assert_eq!(parse(format!("1:a,{bad}").as_bytes(), 2), [Ok(b"a".to_vec()), Err(error)]);
    }
}

#[test]
fn half_a_record_blocks_nobody_and_is_not_lost() {
    let _watchdog = chanmux_testkit::watchdog();
    let (mut wire, chunks) = chanmux::channel(4);
    let mut records = records(chunks);
    wire.send_all([b"5:he".to_vec(), Vec::new()]).unwrap();
    assert!(records.recv_timeout(chanmux_testkit::BRIEF).unwrap_err().is_timeout());
    wire.send(b"llo,".to_vec()).unwrap();
    assert_eq!(records.recv(), Ok(Ok(b"hello".to_vec())));
}
