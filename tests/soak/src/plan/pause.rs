//! Which threads pause to give a round its quiet point.

use fastrand::Rng;

use super::{Flavour, Node, Plan};
use crate::habit::Sending;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quiet {
    SourcesPause,
    SinksPause,
}

/// Gives some rounds a quiet point, within the first `length` messages of each thread that pauses.
pub fn draw(rng: &mut Rng, nodes: &mut [Node], length: u32) -> Option<Quiet> {
    // A thread that polls never sleeps.
    let polls = nodes.iter().flat_map(|node| &node.sending).any(|&(way, _)| way == Sending::Poll);
    let quiet = match rng.u32(..6) {
        0 | 1 if !polls => Quiet::SourcesPause,
        2 if !polls => Quiet::SinksPause,
        _ => return None,
    };
    for node in nodes {
        let links = if quiet == Quiet::SourcesPause { &node.in_links } else { &node.out_links };
        // The others run to their end, so that some waits name a closed channel beside an idle one.
        if links.is_empty() && rng.u32(..3) != 0 {
            node.pauses_after = Some(rng.u32(..length));
        }
    }
    Some(quiet)
}

impl Plan {
    /// A short round that is all about its quiet point. Each source has a link of its own to the one
    /// sink. The first pauses and the others end, so the sink has to sleep beside closed links.
    pub(super) fn funnel(&mut self, rng: &mut Rng) -> u32 {
        let (sink, quota) = (rng.usize(2..=5), 8);
        self.nodes.resize_with(sink + 1, Node::default);
        for source in 0..sink {
            self.link(Flavour::draw(rng, false), source, sink);
            self.nodes[source].quota = quota;
        }
        (0..=sink).for_each(|at| self.choose_ways(rng, at, quota, false));
        self.nodes[0].pauses_after = Some(rng.u32(..quota));
        self.quiet = Some(Quiet::SourcesPause);
        quota
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_kind_of_quiet_point_is_drawn_with_and_without_computing_threads() {
        let mut plans = Vec::from_iter((0..2_000).map(Plan::draw));
        plans.retain(|plan| plan.nodes.iter().any(|node| node.pauses_after.is_some()));
        for quiet in [Quiet::SourcesPause, Quiet::SinksPause] {
            for is_busy in [false, true] {
                assert!(plans.iter().any(|it| it.quiet == Some(quiet) && it.is_busy == is_busy));
            }
        }
    }
}
