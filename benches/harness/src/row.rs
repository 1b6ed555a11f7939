//! What is compared: rows, their contenders and their targets.

use std::fmt;

/// The name of the contender that the ratios are about.
pub const SUBJECT: &str = "chanmux";

/// What one run yields: a value for each of its row's [`figures`](Row::figures). Less is better.
pub type Figures = Vec<f64>;

/// What a contender's figures count as.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// Ours.
    Subject,
    /// A candidate for "fastest peer".
    Peer,
    /// Shown for scale, and compared only by a target that names it.
    Reference,
}

/// One implementation of a row's workload.
pub struct Contender {
    /// `library`, or `library/way` if the library is measured in several ways.
    pub name: String,
    /// What its figures count as.
    pub role: Role,
    /// Runs the workload once, with about this many messages.
    pub run: Box<dyn Fn(u64) -> Figures + Sync>,
}

impl Contender {
    /// Our implementation.
    pub fn ours(run: impl Fn(u64) -> Figures + Sync + 'static) -> Self {
        Self { role: Role::Subject, ..Self::peer(SUBJECT, run) }
    }

    /// Another library's.
    pub fn peer(name: &str, run: impl Fn(u64) -> Figures + Sync + 'static) -> Self {
        Self { name: name.to_owned(), role: Role::Peer, run: Box::new(run) }
    }

    /// This contender under a new name, as a [`Role::Reference`].
    #[must_use]
    pub fn reference(self, name: &str) -> Self {
        Self { name: name.to_owned(), role: Role::Reference, ..self }
    }

    /// This contender, with `factor` times the messages that it is asked for.
    #[must_use]
    pub fn times(self, factor: u64) -> Self {
        let run = self.run;
        Self { run: Box::new(move |count| run(count * factor)), ..self }
    }
}

impl fmt::Debug for Contender {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} ({:?})", self.name, self.role)
    }
}

/// Whether `wanted` is the contender's `name`, or the library in front of its slash.
pub fn answers_to(name: &str, wanted: &str) -> bool {
    name == wanted || name.split_once('/').is_some_and(|(library, _)| library == wanted)
}

/// Whom a target is set against.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Against {
    /// The peer with the best median.
    FastestPeer,
    /// Of the contenders that [answer to](answers_to) this name, the one with the best median.
    Named(&'static str),
    /// Likewise, for any of these names.
    BestOf(&'static [&'static str]),
}

impl Against {
    /// Whether the contender with this `name` and `role` is a candidate.
    pub fn admits(self, name: &str, role: Role) -> bool {
        match self {
            _ if role == Role::Subject => false,
            Self::FastestPeer => role == Role::Peer,
            Self::Named(wanted) => answers_to(name, wanted),
            Self::BestOf(names) => names.iter().any(|wanted| answers_to(name, wanted)),
        }
    }
}

/// A ratio to report, our speed over another's, and what it should come to.
#[derive(Clone, Copy, Debug)]
pub struct Target {
    /// Whose speed.
    pub against: Against,
    /// The least that is acceptable.
    pub must: Option<f64>,
    /// What is hoped for.
    pub aim: Option<f64>,
}

/// A step that changes the whole process for good, or says why it cannot.
pub type Switch = fn() -> Result<(), String>;

/// One workload and all who run it.
#[derive(Debug)]
pub struct Row {
    /// What filters match.
    pub name: String,
    /// The heading under which the plain tables and the chart show it.
    pub section: &'static str,
    /// The workload, in a line.
    pub about: String,
    /// The headings of what a run yields. Each target applies to each.
    pub figures: &'static [&'static str],
    /// The unit of the figures.
    pub unit: &'static str,
    /// Who runs it.
    pub contenders: Vec<Contender>,
    /// The ratios to report.
    pub targets: Vec<Target>,
    /// The number of messages, if it is part of the workload and so cannot be calibrated.
    pub count: Option<u64>,
    /// Whether each contender's peak heap is measured too.
    pub weighed: bool,
    /// Whether one more thread per core computes throughout each run.
    pub busy: bool,
    /// Runs before this row, which then comes after every row that has none.
    pub switch: Option<Switch>,
    /// Like `switch`, for a step that makes no difference to other rows.
    pub needs: Option<Switch>,
    /// The arguments with which the Go program runs this workload.
    pub go: Option<String>,
}

impl Row {
    /// A row that reports the time per message, with no target yet.
    pub fn new(name: &str, about: &str, ours: Contender, others: Vec<Contender>) -> Self {
        Self {
            name: name.to_owned(),
            section: "",
            about: about.to_owned(),
            figures: &["ns per message"],
            unit: "ns",
            contenders: [ours].into_iter().chain(others).collect(),
            targets: Vec::new(),
            count: None,
            weighed: false,
            busy: false,
            needs: None,
            switch: None,
            go: None,
        }
    }

    /// Takes the steps that come before this row.
    pub(crate) fn prepare(&self) -> Result<(), String> {
        [self.switch, self.needs].into_iter().flatten().try_for_each(|step| step())
    }

    /// Reports a ratio that must reach `must` and aims at `aim`.
    #[must_use]
    pub fn target(
        mut self,
        against: Against,
        must: impl Into<Option<f64>>,
        aim: impl Into<Option<f64>>,
    ) -> Self {
        self.targets.push(Target { against, must: must.into(), aim: aim.into() });
        self
    }

    /// Reports a ratio that has no target.
    #[must_use]
    pub fn beside(self, against: Against) -> Self {
        self.target(against, None, None)
    }

    /// Sets [`figures`](Self::figures).
    #[must_use]
    pub fn reporting(self, figures: &'static [&'static str]) -> Self {
        Self { figures, ..self }
    }

    /// Sets [`go`](Self::go).
    #[must_use]
    pub fn in_go(self, arguments: &str) -> Self {
        Self { go: Some(arguments.to_owned()), ..self }
    }
}
