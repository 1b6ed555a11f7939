//! What a channel with shared ends keeps for reports. Without `diagnostics` it is empty.

#[cfg(feature = "diagnostics")]
use chanmux_core::diagnostics::{EndCounts, Source};

/// The line that made the channel, and how many ends it has.
pub(crate) struct Tag(
    #[cfg(feature = "diagnostics")] (&'static std::panic::Location<'static>, EndCounts),
);

impl Tag {
    /// For a channel with one sender and `receivers`.
    #[inline(always)]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub(crate) fn new(receivers: isize) -> Self {
        let tag = Self(
            #[cfg(feature = "diagnostics")]
            (std::panic::Location::caller(), EndCounts::default()),
        );
        tag.count(1, receivers);
        tag
    }

    #[inline(always)]
    pub(crate) fn count(&self, _senders: isize, _receivers: isize) {
        #[cfg(feature = "diagnostics")]
        self.0.1.add(_senders, _receivers);
    }

    #[cfg(feature = "diagnostics")]
    pub(crate) fn source(&self, action: &'static str, kind: &'static str) -> Source {
        Source::new(action, kind, self).made_at(self.0.0).counted_by(&self.0.1)
    }
}
