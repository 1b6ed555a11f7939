//! What a tree of tokens costs as it changes.

use chanmux::CancellationToken;
use chanmux_testkit::{costs_the_same_each, cpu_time, heap_use, watchdog};

use crate::gives_memory_back;

#[test]
fn a_chain_keeps_no_memory_for_the_links_that_are_gone() {
    let _watchdog = watchdog();
    let root = CancellationToken::new();
    let mut newest = root.child();
    gives_memory_back(|| {
        costs_the_same_each(100_000, |count, step| {
            for _ in 0..count {
                newest = newest.child();
                step();
            }
        });
    });
    assert!(!newest.is_cancelled());
    root.cancel();
    assert!(newest.is_cancelled());
}

#[test]
fn a_living_chain_is_cancelled_and_dropped_at_the_same_cost_for_each_link() {
    let _watchdog = watchdog();
    for is_dropped_from_the_root in [true, false] {
        let root = CancellationToken::new();
        gives_memory_back(|| {
            costs_the_same_each(100_000, |count, step| {
                let mut chain = vec![root.child()];
                (1..count).for_each(|at| chain.push(chain[at - 1].child()));
                chain[0].cancel();
                assert!(chain[count - 1].is_cancelled());
                if !is_dropped_from_the_root {
                    chain.reverse();
                }
                chain.into_iter().for_each(|_| step());
            });
        });
    }
}

#[test]
fn a_burst_of_children_is_given_back_while_one_lives_on() {
    let root = CancellationToken::new();
    let mut survivor = None;
    gives_memory_back(|| survivor = Vec::from_iter((0..20_000).map(|_| root.child())).pop());
    root.cancel();
    assert!(survivor.unwrap().is_cancelled());
}

#[test]
fn cancelling_again_does_not_visit_the_children() {
    let root = CancellationToken::new();
    let children = Vec::from_iter((0..20_000).map(|_| root.child()));
    let start = cpu_time();
    root.cancel();
    let first = cpu_time() - start;
    let heap = heap_use(|| (0..20).for_each(|_| root.cancel()));
    let repeats = cpu_time() - start - first;
    assert!(repeats < first, "the first took {first:?}, and 20 more took {repeats:?}");
    assert_eq!(heap.allocations, 0);
    assert!(children.iter().all(CancellationToken::is_cancelled));
}
