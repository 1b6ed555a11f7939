//! A look at a link from outside, which does not keep it open.

use chanmux::{mpmc, mpsc};

use crate::message::Message;

pub enum Gauge {
    /// Only a shared channel has a handle to spare.
    None,
    Mpsc(mpsc::WeakSender<Message>),
    Mpmc(mpmc::WeakSender<Message>),
}

impl Gauge {
    /// Whether a send would certainly not have to wait, because there is room or the link is closed.
    pub fn shows_room(&self) -> bool {
        match self {
            Self::None => false,
            Self::Mpsc(weak) => weak.upgrade().is_none_or(|tx| tx.is_closed() || !tx.is_full()),
            Self::Mpmc(weak) => weak.upgrade().is_none_or(|tx| tx.is_closed() || !tx.is_full()),
        }
    }
}
