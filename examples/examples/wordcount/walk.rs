//! The walker: finds the files, and cuts them into chunks of whole words.

use std::fs::{self, File};
use std::io::{self, Read};
use std::mem;
use std::path::{Path, PathBuf};

use chanmux::Sender;
use chanmux::prelude::*;

use crate::Report;
use crate::count::{Chunk, LONGEST_WORD, is_space};
use crate::decode::Encoding;

/// Bytes read at a time.
pub const CHUNK: usize = 64 * 1024;

/// Where the walk starts, and the names that it passes over.
pub struct Roots {
    pub paths: Vec<PathBuf>,
    pub skipped: &'static [&'static str],
}

impl Roots {
    pub fn named(paths: Vec<PathBuf>) -> Self {
        Self { paths, skipped: &[] }
    }

    pub fn repository() -> Self {
        let root = Path::new(env!("CARGO_MANIFEST_DIR")).with_file_name("");
        Self { paths: vec![root], skipped: &["target", ".git"] }
    }

    /// Reads each root, whatever it is. Inside a folder it follows no link and opens only regular
    /// files, so it can neither loop nor wait at a stray FIFO.
    pub fn walk(self, mut chunks: impl OChannel<Item = Chunk>, mut failures: Sender<Report>) {
        let mut pending: Vec<_> = self.paths.into_iter().rev().collect();
        while let Some(path) = pending.pop() {
            let outcome = if path == Path::new("-") {
                read(io::stdin(), &mut chunks)
            } else if path.is_dir() {
                list(&path, self.skipped, &mut pending)
            } else {
                File::open(&path).and_then(|file| read(file, &mut chunks))
            };
            if let Err(error) = outcome {
                failures.send(Report::Failed(path, error)).expect("the main thread reads it all");
            }
        }
    }
}

fn list(folder: &Path, skipped: &[&str], pending: &mut Vec<PathBuf>) -> io::Result<()> {
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        // An entry whose type cannot be read is tried, so that the failure gets its name.
        let is_ordinary = entry.file_type().map_or(true, |kind| kind.is_file() || kind.is_dir());
        if is_ordinary && !skipped.iter().any(|&name| entry.file_name() == name) {
            pending.push(entry.path());
        }
    }
    Ok(())
}

/// Sends all of `file`, or as much as can be read.
pub fn read(mut file: impl Read, chunks: &mut impl OChannel<Item = Chunk>) -> io::Result<()> {
    let (mut raw, mut last_word, mut detected) = (Vec::with_capacity(CHUNK), Vec::new(), None);
    loop {
        let carried = raw.len();
        let outcome = file.by_ref().take(CHUNK as u64).read_to_end(&mut raw);
        let bytes = raw.len() - carried;
        let is_last = bytes < CHUNK || outcome.is_err();
        let encoding = detected.get_or_insert_with(|| {
            // A byte-order mark counts as bytes, and is no part of the first word.
            let (encoding, mark) = Encoding::detect(&raw);
            raw.drain(..mark);
            encoding
        });
        let mut text = mem::take(&mut last_word);
        encoding.decode(&mut raw, is_last, &mut text);
        if !is_last {
            // The last word may go on. Of a long one, it is enough to know that it is too long.
            last_word = text.split_off(text.iter().rposition(is_space).map_or(0, |at| at + 1));
            last_word.truncate(LONGEST_WORD + 1);
        }
        let chunk = Chunk { text, bytes, ends_file: is_last && outcome.is_ok() };
        chunks.send(chunk).expect("the workers outlast the walk");
        if is_last {
            return outcome.map(drop);
        }
    }
}
