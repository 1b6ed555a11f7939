use std::fs;
use std::io::{self, Read};
use std::path::Path;
use std::process::ExitCode;

use chanmux::prelude::*;
use chanmux_testkit::watchdog;
use tempfile::TempDir;

use crate::count::{Chunk, LONGEST_WORD, Words};
use crate::run;
use crate::walk::{self, CHUNK, Roots};

/// A folder with these files in it.
fn folder(files: &[(&str, &[u8])]) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (name, contents) in files {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, contents).unwrap();
    }
    folder
}

fn roots(paths: &[&Path]) -> Roots {
    Roots::named(paths.iter().map(|&path| path.into()).collect())
}

/// The status, the lines of the output and the log.
fn wordcount(roots: Roots) -> (ExitCode, Vec<String>, String) {
    let _watchdog = watchdog();
    let (mut out, mut log) = (Vec::new(), Vec::new());
    let status = run(roots, None, &mut out, &mut log);
    let out = String::from_utf8(out).unwrap();
    (status, out.lines().map(|line| line.trim().into()).collect(), String::from_utf8(log).unwrap())
}

/// The output of a run that succeeds in silence.
fn output(roots: Roots) -> Vec<String> {
    let (status, out, log) = wordcount(roots);
    assert_eq!((status, log.as_str()), (ExitCode::SUCCESS, ""));
    out
}

fn output_for(contents: &[u8]) -> Vec<String> {
    output(roots(&[folder(&[("file", contents)]).path()]))
}

#[test]
fn totals_come_first_and_then_the_commonest_words() {
    let tree = folder(&[("a", b"to be\x0bor\r\n"), ("deep/er/b", b"not\tto be"), ("empty", b"")]);
    assert_eq!(
        output(roots(&[tree.path()])),
        ["3 files, 1 lines, 6 words, 19 bytes", "2 be", "2 to", "1 not", "1 or"]
    );
}

#[test]
fn a_word_is_whole_wherever_the_chunk_ends() {
    let word = "w".repeat(LONGEST_WORD);
    for before_the_cut in [0, 1, LONGEST_WORD - 1, LONGEST_WORD, LONGEST_WORD + 1] {
        let text = " ".repeat(CHUNK - before_the_cut) + &word;
        let totals = format!("1 files, 0 lines, 1 words, {} bytes", text.len());
        assert_eq!(output_for(text.as_bytes()), [totals, format!("1 {word}")]);
    }
}

#[test]
fn a_huge_word_counts_once_and_is_not_listed() {
    for length in [LONGEST_WORD + 1, CHUNK - 2, CHUNK, 3 * CHUNK - 2, 3 * CHUNK + 5] {
        let text = format!("a {} a\n", "x".repeat(length));
        let totals = format!("1 files, 1 lines, 3 words, {} bytes", text.len());
        assert_eq!(output_for(text.as_bytes()), [&totals, "2 a"]);
    }
}

#[test]
fn a_huge_word_is_never_held_whole() {
    let mut largest = 0;
    let mut chunks = chanmux::discard().with(|chunk: &Chunk| {
        largest = largest.max(chunk.text.capacity());
    });
    walk::read(io::repeat(b'x').take(50 * CHUNK as u64), &mut chunks).unwrap();
    assert!((CHUNK..=2 * CHUNK).contains(&largest), "a chunk took {largest} bytes");
}

#[test]
fn a_full_table_keeps_the_common_words_and_says_that_it_forgot() {
    let mut words = Words::<8>::default();
    for rare in 0..100 {
        words.add(b"the", 2);
        words.add(&[rare], 1);
        assert_eq!(words.has_forgotten(), rare >= 7);
        assert!(words.commonest(100).len() <= 8);
    }
    assert_eq!(words.commonest(1), [(&b"the"[..], 200)]);
}

#[test]
fn control_codes_and_stray_bytes_are_listed_as_escapes() {
    assert_eq!(
        output_for(b"\x1b[2J caf\xe9 caf\xc3\xa9")[1..],
        [r"1 \u{1b}[2J", "1 café", r"1 caf\xe9"]
    );
}

#[test]
fn a_byte_order_mark_is_no_part_of_the_first_word() {
    assert_eq!(output_for(b"\xef\xbb\xbfa a"), ["1 files, 0 lines, 2 words, 6 bytes", "2 a"]);
}

/// `units` after a byte-order mark, in little-endian and in big-endian order.
fn utf16(units: impl IntoIterator<Item = u16>) -> [Vec<u8>; 2] {
    let units = Vec::from_iter([0xfeff].into_iter().chain(units));
    [u16::to_le_bytes, u16::to_be_bytes]
        .map(|bytes| units.iter().copied().flat_map(bytes).collect())
}

fn utf32(text: &str) -> [Vec<u8>; 2] {
    let units = || ['\u{feff}'].into_iter().chain(text.chars()).map(u32::from);
    [u32::to_le_bytes, u32::to_be_bytes].map(|bytes| units().flat_map(bytes).collect())
}

/// Checks that `file` gives the output of `text` in UTF-8, but for its own size.
#[track_caller]
fn assert_reads_as(file: &[u8], text: &str) {
    let mut expected = output_for(text.as_bytes());
    let size = |bytes: usize| format!(" {bytes} bytes");
    expected[0] = expected[0].replace(&size(text.len()), &size(file.len()));
    assert_eq!(output_for(file), expected);
}

#[test]
fn utf16_and_utf32_are_counted_as_utf8_is() {
    // U+0A20 and U+2009 have the bytes of a newline, a space and a tab in their units.
    for text in ["", "a", "café 🦀\r\nto\tbe 🦀 \u{a20}x\u{2009} to\n"] {
        for file in [utf16(text.encode_utf16()), utf32(text)].concat() {
            assert_reads_as(&file, text);
        }
    }
}

#[test]
fn a_utf16_word_and_its_surrogate_pairs_are_whole_wherever_the_chunk_ends() {
    for units_before_the_cut in 0..=7 {
        let text = " ".repeat(CHUNK / 2 - 1 - units_before_the_cut) + "a🦀🦀é";
        utf16(text.encode_utf16()).iter().for_each(|file| assert_reads_as(file, &text));
    }
}

#[test]
fn a_mark_is_looked_for_only_at_the_start_and_however_the_bytes_arrive() {
    let late_mark = [&b" ".repeat(CHUNK)[..], b"\xff\xfea b"].concat();
    assert_eq!(output_for(&late_mark)[1..], ["1 b", r"1 \xff\xfea"]);

    let [file, _] = utf16("a 🦀".encode_utf16());
    for cut in 0..file.len() {
        let mut text = Vec::<u8>::new();
        let mut chunks = chanmux::discard().with(|chunk: &Chunk| text.extend(&chunk.text));
        walk::read(file[..cut].chain(&file[cut..]), &mut chunks).unwrap();
        assert_eq!(text, "a 🦀".as_bytes());
    }
}

#[test]
fn broken_units_become_replacement_characters() {
    let (a, space, high, low) = (0x61, 0x20, 0xd83e, 0xdd80);
    for file in utf16([high, a, space, low, space, high, high, low, space, high]) {
        assert_reads_as(&file, "\u{fffd}a \u{fffd} \u{fffd}🦀 \u{fffd}");
    }
    assert_reads_as(b"\xff\xfe\0\0a\0\0\0\0\0\x11\0", "a\u{fffd}");
}

#[test]
fn a_file_that_ends_within_a_character_ends_in_one_replacement_character() {
    for spaces in [0, CHUNK / 2 - 4, CHUNK / 2 - 3, CHUNK / 2 - 2] {
        let start = " ".repeat(spaces) + "a";
        let text = start.clone() + "🦀";
        for file in [utf16(text.encode_utf16()), utf32(&text)].concat() {
            for lost in 1..=3 {
                assert_reads_as(&file[..file.len() - lost], &format!("{start}\u{fffd}"));
            }
        }
    }
}

#[test]
fn no_control_code_is_printed_raw_in_a_word_or_a_name() {
    for code in ('\0'..='\u{9f}').filter(|code| code.is_control()) {
        let word = format!("a{code}b");
        let [utf16, _] = utf16(word.encode_utf16());
        let latin1 = [b'a', code as u8, b'b'];
        let tree = folder(&[("8", word.as_bytes()), ("16", &utf16), ("1", &latin1)]);
        let (_, out, log) = wordcount(roots(&[tree.path(), &tree.path().join(word)]));
        assert!(log.contains(&format!("a{}b: ", code.escape_debug())), "{log:?}");
        let printed = out.concat() + log.strip_suffix('\n').unwrap();
        assert!(!printed.contains(char::is_control), "{printed:?}");
    }
}

#[test]
fn no_control_code_is_printed_raw_in_an_error() {
    struct Broken;

    impl io::Write for Broken {
        fn write(&mut self, _: &[u8]) -> io::Result<usize> {
            Err(io::Error::other("\x1b\x7f\u{9b}"))
        }

        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }

    let (_watchdog, mut log) = (watchdog(), Vec::new());
    run(roots(&[]), None, &mut Broken, &mut log);
    assert_eq!(log, b"wordcount: cannot write the result: \\u{1b}\\u{7f}\\u{9b}\n");
}

#[test]
fn a_missing_path_is_named_and_the_rest_is_counted() {
    let tree = folder(&[("here", b"one\n")]);
    let missing = tree.path().join("missing");
    let (status, out, log) = wordcount(roots(&[&missing, tree.path()]));
    assert_eq!(status, ExitCode::FAILURE);
    assert_eq!(out[0], "1 files, 1 lines, 1 words, 4 bytes");
    assert!(log.starts_with(&format!("wordcount: {}: ", missing.display())), "{log}");
}

#[test]
fn the_repository_is_read_without_its_build_and_history() {
    assert!(Roots::repository().paths[0].join("examples/examples/wordcount/tests.rs").is_file());
    let tree = folder(&[("target/a", b"built"), (".git/b", b"old"), ("src/c", b"source")]);
    let like_the_repository = Roots { paths: vec![tree.path().into()], ..Roots::repository() };
    assert_eq!(output(like_the_repository)[1..], ["1 source"]);
    assert_eq!(output(roots(&[tree.path()]))[1..], ["1 built", "1 old", "1 source"]);
}

#[test]
fn a_closed_output_ends_it_quietly_and_a_full_one_does_not() {
    let _watchdog = watchdog();
    let (_, mut closed) = io::pipe().unwrap();
    let mut log = Vec::new();
    assert_eq!(run(roots(&[]), None, &mut closed, &mut log), ExitCode::SUCCESS);
    assert_eq!(log, b"");
    assert_eq!(run(roots(&[]), None, &mut &mut [0; 4][..], &mut log), ExitCode::FAILURE);
    assert!(log.starts_with(b"wordcount: cannot write the result"));
}

#[cfg(target_os = "linux")]
mod linux {
    use std::ffi::OsStr;
    use std::os::unix::ffi::OsStrExt;
    use std::os::unix::fs::symlink;
    use std::process::Command;
    use std::thread;

    use chanmux_testkit::BRIEF;

    use super::*;
    use crate::ERASE;

    fn make_fifo(path: &Path) {
        assert!(Command::new("mkfifo").arg(path).status().unwrap().success());
    }

    #[test]
    fn lines_and_bytes_of_a_binary_file_equal_those_of_wc() {
        let mut binary = fs::read(std::env::current_exe().unwrap()).unwrap();
        binary.truncate(20 * CHUNK + 1);
        let tree = folder(&[("binary", &binary)]);
        let wc = Command::new("wc").args(["-lc", "binary"]).current_dir(&tree).output().unwrap();
        let wc = String::from_utf8(wc.stdout).unwrap();
        let ours = output(roots(&[tree.path()]));
        let ours: Vec<_> = ours[0].split(' ').collect();
        assert_eq!(wc.split_whitespace().collect::<Vec<_>>(), [ours[2], ours[6], "binary"]);
    }

    #[test]
    fn links_and_fifos_inside_a_folder_are_passed_over_and_odd_names_are_not() {
        let tree = folder(&[]);
        fs::write(tree.path().join(OsStr::from_bytes(b"caf\xe9")), "one\n").unwrap();
        symlink(".", tree.path().join("loop")).unwrap();
        make_fifo(&tree.path().join("fifo"));
        for root in [tree.path(), &tree.path().join("loop")] {
            assert_eq!(output(roots(&[root])), ["1 files, 1 lines, 1 words, 4 bytes", "1 one"]);
        }
    }

    #[test]
    fn a_file_that_opens_but_cannot_be_read_is_a_failure() {
        let (status, out, log) = wordcount(roots(&[Path::new("/proc/self/mem")]));
        assert_eq!(status, ExitCode::FAILURE);
        assert_eq!(out, ["0 files, 0 lines, 0 words, 0 bytes"]);
        assert!(log.contains("/proc/self/mem"), "{log}");
    }

    #[test]
    fn progress_shows_while_a_named_fifo_is_awaited_and_is_erased_at_the_end() {
        let _watchdog = watchdog();
        let tree = folder(&[]);
        let fifo = tree.path().join("fifo");
        make_fifo(&fifo);
        let ((mut terminal, mut log), mut out) = (io::pipe().unwrap(), Vec::new());
        let mut shown = vec![0];
        thread::scope(|scope| {
            let (roots, out) = (roots(&[&fifo]), &mut out);
            scope.spawn(move || run(roots, Some(BRIEF), out, &mut log));
            terminal.read_exact(&mut shown).unwrap();
            fs::write(&fifo, "late words\n").unwrap();
            terminal.read_to_end(&mut shown).unwrap();
        });
        assert!(shown.starts_with(format!("{ERASE}0 files").as_bytes()));
        assert!(shown.ends_with(ERASE.as_bytes()));
        assert!(out.starts_with(b"1 files, 1 lines, 2 words, 11 bytes\n"));
    }
}
