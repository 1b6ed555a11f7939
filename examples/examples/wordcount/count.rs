//! The workers: turn chunks into totals and a table of words.

use std::cmp::Reverse;
use std::collections::HashMap;
use std::fmt;
use std::ops::AddAssign;

use chanmux::prelude::*;
use chanmux::{Receiver, SendError, Sender};

use crate::Report;

/// A word of more bytes than this, once decoded, is counted, but not listed.
pub const LONGEST_WORD: usize = 100;
/// Different words that a table holds. With `LONGEST_WORD`, this bounds the memory.
const MOST_WORDS: usize = 900_000;

/// A piece of a file that splits no word.
pub struct Chunk {
    pub text: Vec<u8>,
    /// How many bytes of the file it stands for.
    pub bytes: usize,
    pub ends_file: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Totals {
    pub files: u64,
    pub lines: u64,
    pub words: u64,
    pub bytes: u64,
}

impl AddAssign for Totals {
    fn add_assign(&mut self, other: Self) {
        self.files += other.files;
        self.lines += other.lines;
        self.words += other.words;
        self.bytes += other.bytes;
    }
}

impl fmt::Display for Totals {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { files, lines, words, bytes } = self;
        write!(f, "{files} files, {lines} lines, {words} words, {bytes} bytes")
    }
}

/// How often each word occurs. A full table forgets its rarer half.
#[derive(Default)]
pub struct Words<const MOST: usize = MOST_WORDS> {
    counts: HashMap<Box<[u8]>, u64>,
    has_forgotten: bool,
}

impl<const MOST: usize> Words<MOST> {
    pub fn add(&mut self, word: &[u8], times: u64) {
        if let Some(count) = self.counts.get_mut(word) {
            *count += times;
            return;
        }
        if self.counts.len() == MOST {
            let mut counts: Vec<_> = self.counts.values().copied().collect();
            let median = *counts.select_nth_unstable(MOST / 2).1;
            self.counts.retain(|_, count| *count > median);
            self.has_forgotten = true;
        }
        self.counts.insert(word.into(), times);
    }

    pub fn merge(&mut self, mut other: Self) {
        if other.counts.len() > self.counts.len() {
            std::mem::swap(self, &mut other);
        }
        self.has_forgotten |= other.has_forgotten;
        other.counts.into_iter().for_each(|(word, times)| self.add(&word, times));
    }

    /// Whether the counts are only lower bounds.
    pub fn has_forgotten(&self) -> bool {
        self.has_forgotten
    }

    /// The `most` commonest words, with ties in the order of their bytes.
    pub fn commonest(&self, most: usize) -> Vec<(&[u8], u64)> {
        let mut words: Vec<_> = self.counts.iter().map(|(word, &count)| (&**word, count)).collect();
        words.sort_unstable_by_key(|&(word, count)| (Reverse(count), word));
        words.truncate(most);
        words
    }
}

/// White space as C and `wc` have it, which includes the vertical tab.
pub fn is_space(byte: &u8) -> bool {
    matches!(byte, b' ' | b'\t'..=b'\r')
}

/// Reports the totals of each chunk, and at the end the words of them all.
pub fn work(chunks: Receiver<Chunk>, mut reports: Sender<Report>) -> Result<(), SendError<Report>> {
    let mut table = Words::default();
    for Chunk { text, bytes, ends_file } in chunks {
        let lines = text.iter().filter(|&&byte| byte == b'\n').count() as u64;
        let mut totals = Totals { files: ends_file.into(), lines, words: 0, bytes: bytes as u64 };
        for word in text.split(is_space).filter(|word| !word.is_empty()) {
            totals.words += 1;
            if word.len() <= LONGEST_WORD {
                table.add(word, 1);
            }
        }
        reports.send(Report::Counted(totals))?;
    }
    reports.send(Report::Finished(table))
}
