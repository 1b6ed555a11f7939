//! Holding a row's figures against its targets.

use crate::measure::{Outcome, Record};
use crate::row::{Against, Role, Target};
use crate::stats::Ratio;

/// One target applied to one figure.
#[derive(Debug)]
pub struct Verdict {
    /// The row, and the figure if it has several.
    pub label: String,
    pub section: &'static str,
    pub unit: &'static str,
    /// The contender that we are held against.
    pub rival: String,
    pub ours: f64,
    pub theirs: f64,
    pub ratio: Ratio,
    pub target: Target,
}

impl Verdict {
    /// The rival, and how it was chosen.
    pub fn against(&self) -> String {
        match self.target.against {
            Against::FastestPeer => format!("fastest peer: {}", self.rival),
            Against::Named(_) => self.rival.clone(),
            Against::BestOf(names) => format!("best of {}: {}", names.join(", "), self.rival),
        }
    }

    pub fn reaches(&self, level: f64) -> bool {
        self.ratio.median >= level
    }
}

/// Leaves out the targets for which either side did not run.
pub fn judge(outcome: &Outcome) -> Vec<Verdict> {
    let pairs = (0..outcome.figures.len())
        .flat_map(|figure| outcome.targets.iter().map(move |target| (figure, *target)));
    pairs.filter_map(|(figure, target)| verdict(outcome, figure, target)).collect()
}

fn verdict(outcome: &Outcome, figure: usize, target: Target) -> Option<Verdict> {
    let ours = outcome.records.iter().find(|record| record.role == Role::Subject)?;
    let eligible = |record: &&Record| target.against.admits(&record.name, record.role);
    let candidates = outcome.records.iter().filter(eligible);
    let theirs = candidates.min_by(|a, b| a.median(figure).total_cmp(&b.median(figure)))?;
    Some(Verdict {
        label: match outcome.figures {
            [_] => outcome.name.clone(),
            figures => format!("{}: {}", outcome.name, figures[figure]),
        },
        section: outcome.section,
        unit: outcome.unit,
        rival: theirs.name.clone(),
        ours: ours.median(figure),
        theirs: theirs.median(figure),
        ratio: Ratio::of_times(&ours.series(figure), &theirs.series(figure)),
        target,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn judged(against: Against) -> Vec<Verdict> {
        let records = [
            ("chanmux", Role::Subject, [10.0, 10.0, 10.0]),
            ("lucky", Role::Peer, [1.0, 50.0, 50.0]),
            ("steady", Role::Peer, [20.0, 20.0, 90.0]),
            ("lucky/tuned", Role::Peer, [30.0, 30.0, 30.0]),
            ("go", Role::Reference, [5.0, 5.0, 5.0]),
        ];
        let records = records.map(|(name, role, times)| {
            let rounds = times.map(|time| vec![time]).into();
            Record { name: name.to_owned(), role, rounds, peak_heap: None }
        });
        judge(&Outcome {
            name: "row".to_owned(),
            section: "",
            about: String::new(),
            figures: &["ns"],
            unit: "ns",
            targets: vec![Target { against, must: None, aim: None }],
            records: records.into(),
        })
    }

    #[test]
    fn fastest_peer_has_the_best_median_and_is_never_a_reference() {
        let verdict = &judged(Against::FastestPeer)[0];
        assert_eq!(
            (verdict.against().as_str(), verdict.ratio.median),
            ("fastest peer: steady", 2.0)
        );
        assert!(verdict.reaches(2.0) && !verdict.reaches(2.001));
    }

    #[test]
    fn a_named_library_is_judged_by_its_fastest_way() {
        let verdict = &judged(Against::Named("lucky"))[0];
        assert_eq!((verdict.rival.as_str(), verdict.ratio.median), ("lucky/tuned", 3.0));
    }

    #[test]
    fn the_best_of_some_libraries_ignores_the_others() {
        let verdict = &judged(Against::BestOf(&["lucky", "absent"]))[0];
        assert_eq!(verdict.against(), "best of lucky, absent: lucky/tuned");
    }

    #[test]
    fn a_target_against_one_that_did_not_run_is_left_out() {
        assert!(judged(Against::Named("absent")).is_empty());
    }
}
