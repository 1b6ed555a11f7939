//! What the features `diagnostics` and `testing` need the rest of the code to carry and to call.
//! Without them all of it is empty.

#[cfg(feature = "diagnostics")]
use {crate::diagnostics::record, std::panic::Location};

/// The line that made a channel or began a wait.
#[derive(Clone, Copy, Debug)]
pub struct Origin(#[cfg(feature = "diagnostics")] pub &'static Location<'static>);

impl Origin {
    /// The caller's line.
    #[inline(always)]
    #[cfg_attr(feature = "diagnostics", track_caller)]
    pub fn here() -> Self {
        Self(
            #[cfg(feature = "diagnostics")]
            Location::caller(),
        )
    }

    /// Has the waits that the library's `file` begins count as begun here, until the result is dropped.
    #[inline(always)]
    pub fn stand_for(self, _file: &'static str) -> impl Sized {
        #[cfg(feature = "diagnostics")]
        return record::StandIn::new(self.0, _file);
    }

    /// Lists this thread as waiting for `thing`, of this `kind`, until the result is dropped.
    #[inline(always)]
    pub fn wait_for<T: ?Sized>(self, _kind: &'static str, _thing: &T) -> impl Sized + use<T> {
        #[cfg(feature = "diagnostics")]
        return record::begin_wait(self, &mut None, &mut |sources| {
            sources.push(crate::diagnostics::Source::new("wait for", _kind, _thing));
        });
    }
}

impl Default for Origin {
    #[inline(always)]
    fn default() -> Self {
        Self::here()
    }
}

/// What a thread that the library starts takes over from its parent: its test, and where it began.
#[derive(Debug)]
pub struct Heritage {
    #[cfg(feature = "diagnostics")]
    origin: Origin,
    #[cfg(feature = "testing")]
    member: Option<crate::testing::clock::Member>,
}

impl Heritage {
    /// For the parent. Its test counts the new thread as running from here on.
    #[inline(always)]
    pub fn new(_origin: Origin) -> Self {
        Self {
            #[cfg(feature = "diagnostics")]
            origin: _origin,
            #[cfg(feature = "testing")]
            member: crate::testing::clock::Member::sibling(),
        }
    }

    /// For the new thread, which keeps the result until its work is over.
    #[inline(always)]
    pub fn take_over(self) -> impl Sized {
        #[cfg(feature = "diagnostics")]
        record::set_started_at(self.origin.0);
        #[cfg(feature = "testing")]
        return self.member.map(crate::testing::clock::Member::enter_until_exit);
    }
}
