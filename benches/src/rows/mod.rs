//! The rows, by subject.

mod busy;
mod crowds;
mod lifetime;
mod multiplex;
mod scaling;
mod sockets;
pub mod streams;
pub mod sync;
mod tasks;
#[cfg(feature = "topics-and-epoll")]
mod topics;

use chanmux_bench_harness::row::Row;

/// Every row, in the order of the report.
pub fn all() -> Vec<Row> {
    let sections = [
        ("One thread to another", streams::exclusive()),
        ("One thread to another", streams::payloads()),
        ("One thread to another", streams::quiet()),
        ("Shared channels", streams::shared()),
        ("Many threads", crowds::rows()),
        ("A busy machine", busy::rows()),
        ("Waiting on several channels", multiplex::rows()),
        ("Waiting on several channels", multiplex::fed_by_one()),
        ("Waiting on several channels", multiplex::widths()),
        ("Tasks", tasks::pairs()),
        ("Tasks", tasks::many()),
        #[cfg(feature = "topics-and-epoll")]
        ("Tasks", topics::rows()),
        ("Sockets", sockets::rows()),
        ("Short-lived channels", lifetime::rows()),
        ("Ten times the size", scaling::rows()),
        ("Sync primitives", sync::rows()),
    ];
    let titled =
        |(section, rows): (_, Vec<Row>)| rows.into_iter().map(move |row| Row { section, ..row });
    sections.into_iter().flat_map(titled).collect()
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use chanmux_bench_harness::row::Against;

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
                let present = |against: Against| {
                    row.contenders.iter().any(|other| against.admits(&other.name, other.role))
                };
                let all_present = match target.against {
                    Against::BestOf(names) => {
                        names.iter().copied().map(Against::Named).all(present)
                    }
                    against => present(against),
                };
                assert!(all_present, "{}: {target:?}", row.name);
            }
        }
    }
}
