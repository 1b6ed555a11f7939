//! The program as its user runs it. It watches itself for hangs.

use std::process::Command;

/// The exit status, the output and the errors.
fn soak(arguments: &str) -> (Option<i32>, String, String) {
    let program = env!("CARGO_BIN_EXE_chanmux-soak");
    let ran = Command::new(program).args(arguments.split(' ')).output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    (ran.status.code(), text(ran.stdout), text(ran.stderr))
}

/// The figure before `unit` in the one line of a run that passed.
fn figure(arguments: &str, unit: &str) -> f64 {
    let (status, summary, errors) = soak(arguments);
    assert_eq!((status, summary.lines().count()), (Some(0), 1), "{errors}");
    let words: Vec<_> = summary.split([' ', ',']).collect();
    words.windows(2).find(|pair| pair[1] == unit).unwrap()[0].parse().unwrap()
}

#[test]
fn it_runs_until_both_limits_are_reached() {
    assert!(figure("--seed 1 --seconds 2 --messages 1", "seconds") >= 2.0);
    assert!(figure("--seed=2 --seconds=0 --messages=100000", "messages") >= 100_000.0);
}

#[test]
fn a_round_can_be_replayed() {
    assert_eq!(figure("--replay 3 --fences ordinary --seconds 0", "rounds"), 1.0);
}

#[test]
fn a_bad_option_is_named() {
    for (arguments, words) in [
        ("--second 1", "unknown option \"--second\""),
        ("--seed", "--seed needs a value"),
        ("--seconds -1", "--seconds takes a whole number below 2^64, not \"-1\""),
        ("--messages 1e9", "--messages takes a whole number"),
        ("--fences none", "--fences takes ordinary, asymmetric or both"),
        ("--seed 1 --replay 2", "give only one"),
    ] {
        let (status, summary, errors) = soak(arguments);
        assert_eq!((status, summary.as_str()), (Some(2), ""));
        assert!(errors.contains(words) && errors.contains("usage:"), "{errors}");
    }
}
