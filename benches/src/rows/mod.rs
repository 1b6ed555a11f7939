//! The rows, by subject.

mod multiplex;
mod scaling;
pub mod streams;
pub mod sync;
mod tasks;

use chanmux_bench_harness::row::Row;

/// Every row, in the order of the report.
pub fn all() -> Vec<Row> {
    let subjects = [
        streams::exclusive,
        multiplex::rows,
        streams::shared,
        tasks::rows,
        streams::quiet,
        streams::payloads,
        multiplex::widths,
        scaling::rows,
        sync::rows,
    ];
    subjects.into_iter().flat_map(|rows| rows()).collect()
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use chanmux_bench_harness::row::{Against, Role, answers_to};

    use super::*;

    #[test]
    fn every_row_has_its_own_name() {
        let mut seen = HashSet::new();
        for row in all() {
            assert!(seen.insert(row.name.clone()), "{} twice", row.name);
        }
    }

    #[test]
    fn every_target_has_someone_to_be_held_against() {
        for row in all() {
            assert!(!row.targets.is_empty(), "{} reports no ratio", row.name);
            for target in &row.targets {
                let present = row.contenders.iter().any(|other| match target.against {
                    Against::FastestPeer => other.role == Role::Peer,
                    Against::Named(name) => {
                        other.role != Role::Subject && answers_to(&other.name, name)
                    }
                });
                assert!(present, "{}: {target:?}", row.name);
            }
        }
    }
}
