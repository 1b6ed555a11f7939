//! What each thread saw, and the audit that compares it all after a round.

use std::ops::Range;

use crate::message::{Balance, Label};

/// Links, as one bit each.
pub type Links = u32;

#[derive(Clone, Debug, Default)]
pub struct Books {
    /// For each link and each sender, the serials received, as runs.
    runs: Vec<Vec<Vec<Range<u32>>>>,
    pub received: u32,
    /// The next serial to send. All below it were accepted, but for the doubtful.
    pub sent: u32,
    /// Serials that may or may not have been accepted, since their send did not return.
    pub doubtful: Vec<Range<u32>>,
    /// The links of this thread's broadcast, each of which is to get every message.
    pub broadcast: Links,
    /// The zero-capacity links where another thread's dropped future can leave a message late.
    pub unordered: Links,
    /// The links that this thread closed, or left before their end.
    pub cut: Links,
    /// The links of each output that refused a message as closed.
    pub refusals: Vec<Links>,
    pub written_off: Vec<Label>,
    pub balance: Balance,
}

impl Books {
    pub fn new(links: usize, senders: usize) -> Self {
        Self { runs: vec![vec![Vec::new(); senders]; links], ..Self::default() }
    }

    /// Records a message, and checks that it is later than its sender's last on that link.
    #[inline]
    pub fn receive(&mut self, Label { sender, serial, link }: Label) {
        let link = link.expect("every receiver labels its messages");
        let runs = &mut self.runs[usize::from(link)][usize::from(sender)];
        match runs.last_mut() {
            Some(run) if serial == run.end => run.end += 1,
            Some(run) if serial < run.end && self.unordered >> link & 1 == 0 => panic!(
                "out of order or repeated: message {serial} of thread {sender} came after {} on link {link}",
                run.end - 1
            ),
            _ => runs.push(serial..serial + 1),
        }
        self.received += 1;
    }

    /// Gives up the next `count` serials as doubtful.
    pub fn doubt(&mut self, count: u32) {
        self.doubtful.push(self.sent..self.sent + count);
        self.sent += count;
    }

    /// The first of `serials` that was certainly accepted.
    fn first_certain(&self, serials: Range<u32>) -> Option<u32> {
        serials.into_iter().find(|serial| {
            let at = self.doubtful.partition_point(|range| range.end <= *serial);
            !self.doubtful.get(at).is_some_and(|range| range.contains(serial))
        })
    }

    /// Checks that `runs` hold the first of this thread's messages once each, and returns the next.
    fn check_prefix(&self, mut runs: Vec<Range<u32>>) -> Result<Option<u32>, String> {
        runs.sort_unstable_by_key(|run| run.start);
        let mut next = 0;
        for run in runs {
            if run.start < next {
                return Err(format!("message {} arrived twice", run.start));
            } else if run.end > self.sent {
                return Err(format!("message {} arrived but was never accepted", run.end - 1));
            }
            none_lost(self.first_certain(next..run.start))?;
            next = run.end;
        }
        Ok(self.first_certain(next..self.sent))
    }
}

fn none_lost(lost: Option<u32>) -> Result<(), String> {
    lost.map_or(Ok(()), |serial| Err(format!("message {serial} was accepted and lost")))
}

/// The serials of `sender` that anyone received from `links`, or wrote off there.
fn arrivals(all: &[Books], sender: usize, links: Links) -> Vec<Range<u32>> {
    let mut runs = Vec::new();
    for books in all {
        for (_, by_sender) in books.runs.iter().enumerate().filter(|(at, _)| links >> at & 1 == 1) {
            runs.extend_from_slice(&by_sender[sender]);
        }
        let written_off = books.written_off.iter().filter(|label| {
            usize::from(label.sender) == sender && label.link.is_some_and(|at| links >> at & 1 == 1)
        });
        runs.extend(written_off.map(|label| label.serial..label.serial + 1));
    }
    runs
}

fn audit_sender(all: &[Books], sender: usize, cut: Links) -> Result<(), String> {
    let books = &all[sender];
    if let Some(links) = books.refusals.iter().find(|&links| links & cut == 0) {
        return Err(format!("link {} refused a message, but nobody closed it", links.ilog2()));
    } else if books.broadcast == 0 {
        return none_lost(books.check_prefix(arrivals(all, sender, Links::MAX))?);
    }
    // A broadcast skips a link from when it is cut, but succeeds only while some link is open.
    let mut first_missing = Vec::new();
    for link in (0..Links::BITS).filter(|link| books.broadcast >> link & 1 == 1) {
        let on_link = |error| format!("{error} on link {link}");
        let missing = books.check_prefix(arrivals(all, sender, 1 << link)).map_err(on_link)?;
        none_lost(missing.filter(|_| cut >> link & 1 == 0)).map_err(on_link)?;
        first_missing.push(missing);
    }
    none_lost(first_missing.into_iter().reduce(|a, b| a.and(b).and(a.max(b))).flatten())
}

/// Checks the books of all the threads of a round, which are in the order of their numbers.
pub fn audit(all: &[Books]) -> Result<(), String> {
    let cut = all.iter().fold(0, |cut, books| cut | books.cut);
    for sender in 0..all.len() {
        audit_sender(all, sender, cut).map_err(|error| format!("thread {sender}: {error}"))?;
    }
    match all.iter().map(|books| books.balance).fold(Balance::default(), Balance::plus) {
        Balance { count: 0, fingerprints: 0 } => Ok(()),
        Balance { count: 0, .. } => Err("some messages leaked, and as many dropped twice".into()),
        Balance { count: count @ 1.., .. } => Err(format!("{count} messages were never dropped")),
        Balance { count, .. } => Err(format!("there were {} drops too many", -count)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Thread 0 sent three messages. Threads 1 and 2 received these, from links 0 and 1.
    fn books(received: [&[u32]; 2]) -> Vec<Books> {
        let mut all = vec![Books::new(2, 3); 3];
        all[0].sent = 3;
        for (link, serials) in (0..).zip(received) {
            for &serial in serials {
                all[usize::from(link) + 1].receive(Label { sender: 0, serial, link: Some(link) });
            }
        }
        all
    }

    #[track_caller]
    fn fails(all: &[Books], words: &str) {
        let error = audit(all).unwrap_err();
        assert!(error.contains(words), "{error}");
    }

    #[test]
    fn each_accepted_message_must_arrive_once() {
        assert_eq!(audit(&books([&[0, 2], &[1]])), Ok(()));
        fails(&books([&[0, 2], &[]]), "message 1 was accepted and lost");
        fails(&books([&[0], &[1]]), "message 2 was accepted and lost");
        fails(&books([&[0, 1], &[1, 2]]), "message 1 arrived twice");
        fails(&books([&[0, 1], &[2, 3]]), "message 3 arrived but was never accepted");
    }

    #[test]
    #[should_panic = "message 1 of thread 0 came after 2"]
    fn messages_must_keep_their_order() {
        books([&[0, 2, 1], &[]]);
    }

    #[test]
    fn only_doubtful_and_written_off_messages_may_be_missing() {
        let mut all = books([&[0], &[]]);
        all[0].doubtful.push(1..2);
        fails(&all, "message 2 was accepted and lost");
        all[2].written_off.push(Label { sender: 0, serial: 2, link: Some(1) });
        assert_eq!(audit(&all), Ok(()));
    }

    #[test]
    fn a_broadcast_must_reach_each_link_until_that_is_cut() {
        let broadcast = |received, cut| {
            let mut all = books(received);
            (all[0].broadcast, all[1].cut) = (0b11, cut);
            all
        };
        assert_eq!(audit(&broadcast([&[0], &[0, 1, 2]], 0b01)), Ok(()));
        fails(&broadcast([&[0], &[0, 1, 2]], 0b10), "message 1 was accepted and lost on link 0");
        fails(&broadcast([&[1], &[0, 1, 2]], 0b01), "message 0 was accepted and lost on link 0");
        fails(&broadcast([&[0], &[0, 1]], 0b11), "message 2 was accepted and lost");
    }

    #[test]
    fn only_a_link_that_was_cut_may_refuse() {
        let mut all = books([&[0, 1, 2], &[]]);
        all[0].refusals.push(0b10);
        fails(&all, "link 1 refused");
        all[2].cut = 0b10;
        assert_eq!(audit(&all), Ok(()));
    }

    #[test]
    fn drops_must_balance() {
        for (count, words) in [(2, "never dropped"), (-2, "too many"), (0, "dropped twice")] {
            let mut all = books([&[0, 1, 2], &[]]);
            all[1].balance = Balance { count, fingerprints: 7 };
            fails(&all, words);
        }
    }
}
