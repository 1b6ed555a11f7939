//! Taking several locks without deadlock.
//!
//! A thread waits for one lock, holding no other, and only tries the rest. If one of those is
//! taken, it lets go of everything and waits for that one next. A shared latch may never be without
//! readers, so after a few rounds a try keeps new ones out for a time, which doubles with each round.

mod lockable;

use std::time::Duration;
use std::{error, fmt};

pub use lockable::Lockable;
use lockable::Take;

use crate::spin::Backoff;

/// A lock's address and size. The size tells it from a lock at the start of its own data.
type Identity = (usize, usize);

/// Takes every lock of a set, in whatever order other threads name them, without deadlock.
///
/// Pass a tuple of references to locks of mixed types, or an array, slice or `Vec` of one type.
/// The guards come back in the same order. The call holds none of the locks while it waits, but
/// for a limited time while the readers of a [`SharedLatch`](crate::SharedLatch) leave.
///
/// # Errors
///
/// If the set names one lock twice, even a recursive one. Nothing has been locked.
///
/// # Panics
///
/// If the caller already holds a [`TestLatch`](crate::TestLatch) or [`NullLatch`](crate::NullLatch)
/// of the set. With the other latches that are not recursive, it hangs, as `lock` does.
///
/// ```
/// use chanmux_core::{Latch, SharedLatch, lock_all};
///
/// let (balance, log) = (Latch::new(10), SharedLatch::new(Vec::new()));
/// let (mut money, mut lines) = lock_all((&balance, &log))?;
/// *money -= 3;
/// lines.push("paid 3");
/// assert!(lock_all([&balance, &balance]).is_err());
/// # Ok::<(), chanmux_core::SameLockError>(())
/// ```
#[track_caller]
pub fn lock_all<S: LockSet>(locks: S) -> Result<S::Guards, SameLockError> {
    locks.take_all()
}

/// The set given to [`lock_all`] names one lock twice.
///
/// ```
/// let (a, b) = (chanmux_core::Latch::new(1), chanmux_core::Latch::new(2));
/// assert_eq!(chanmux_core::lock_all((&a, &b, &a)).unwrap_err().positions(), (0, 2));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SameLockError {
    first: usize,
    second: usize,
}

impl SameLockError {
    /// Two positions in the set, counted from zero, that name the same lock.
    #[must_use]
    pub fn positions(&self) -> (usize, usize) {
        (self.first, self.second)
    }
}

impl fmt::Display for SameLockError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "positions {} and {} name the same lock", self.first, self.second)
    }
}

impl error::Error for SameLockError {}

/// A tuple of up to 12, an array, a slice or a `Vec` of [`Lockable`]s. Sealed.
pub trait LockSet: sealed::TakeAll<Held = Self::Guards> {
    /// A tuple of guards for a tuple, an array for an array, and otherwise a `Vec`.
    type Guards;
}

impl<S: TakeAll> LockSet for S {
    type Guards = S::Held;
}

mod sealed {
    pub trait TakeAll {
        type Held;

        #[track_caller]
        fn take_all(self) -> Result<Self::Held, super::SameLockError>;
    }
}
use sealed::TakeAll;

/// A lock, and its guard while it is held.
struct Member<L: Lockable>(L, Option<L::Guard>);

impl<L: Lockable> Member<L> {
    fn new(lock: L) -> Self {
        Self(lock, None)
    }

    fn into_guard(self) -> L::Guard {
        self.1.expect("every member has been taken")
    }
}

/// A `Member` of any type.
trait Hold {
    fn identity(&self) -> Identity;
    #[track_caller]
    fn hold(&mut self, patience: Option<Duration>) -> bool;
    fn let_go(&mut self);
}

impl<L: Lockable> Hold for Member<L> {
    fn identity(&self) -> Identity {
        let lock = self.0.follow();
        (std::ptr::from_ref(&*lock).addr(), size_of_val(&*lock))
    }

    fn hold(&mut self, patience: Option<Duration>) -> bool {
        self.1 = self.0.follow().acquire(patience);
        self.1.is_some()
    }

    fn let_go(&mut self) {
        self.1 = None;
    }
}

#[track_caller]
fn hold_all<H: Hold + ?Sized>(members: &mut [&mut H]) -> Result<(), SameLockError> {
    if let Some((first, second)) = find_repeat(members) {
        return Err(SameLockError { first, second });
    }
    let mut backoff = Backoff::new();
    let (mut awaited, mut rounds) = (0, 0u32);
    'round: loop {
        let patience = Duration::from_micros(50) * ((1 << rounds.saturating_sub(3).min(31)) - 1);
        for index in (awaited..members.len()).chain(0..awaited) {
            if !members[index].hold((index != awaited).then_some(patience)) {
                members.iter_mut().for_each(|member| member.let_go());
                (awaited, rounds) = (index, rounds.saturating_add(u32::from(!crate::sys::LOOM)));
                backoff.nap();
                continue 'round;
            }
        }
        return Ok(());
    }
}

/// Compares all pairs of a small set, which needs no allocation, and sorts a large one.
fn find_repeat<H: Hold + ?Sized>(members: &[&mut H]) -> Option<(usize, usize)> {
    let identity = |index: usize| members[index].identity();
    let same = |&(first, second): &(usize, usize)| identity(first) == identity(second);
    if members.len() <= 16 {
        return (0..members.len()).flat_map(|b| (0..b).map(move |a| (a, b))).find(same);
    }
    let mut order: Vec<usize> = (0..members.len()).collect();
    order.sort_by_key(|&index| identity(index));
    order.windows(2).map(|pair| (pair[0], pair[1])).find(same)
}

impl<L: Lockable, const N: usize> TakeAll for [L; N] {
    type Held = [L::Guard; N];

    fn take_all(self) -> Result<Self::Held, SameLockError> {
        let mut members = self.map(Member::new);
        hold_all(&mut members.each_mut())?;
        Ok(members.map(Member::into_guard))
    }
}

impl<L: Lockable> TakeAll for Vec<L> {
    type Held = Vec<L::Guard>;

    fn take_all(self) -> Result<Self::Held, SameLockError> {
        let mut members: Vec<_> = self.into_iter().map(Member::new).collect();
        hold_all(&mut Vec::from_iter(&mut members))?;
        Ok(members.into_iter().map(Member::into_guard).collect())
    }
}

impl<'a, L> TakeAll for &'a [L]
where
    &'a L: Lockable,
{
    type Held = Vec<<&'a L as Lockable>::Guard>;

    fn take_all(self) -> Result<Self::Held, SameLockError> {
        Vec::from_iter(self).take_all()
    }
}

impl<'a, L> TakeAll for &'a Vec<L>
where
    &'a L: Lockable,
{
    type Held = Vec<<&'a L as Lockable>::Guard>;

    fn take_all(self) -> Result<Self::Held, SameLockError> {
        Vec::from_iter(self).take_all()
    }
}

impl<'a, L, const N: usize> TakeAll for &'a [L; N]
where
    &'a L: Lockable,
{
    type Held = [<&'a L as Lockable>::Guard; N];

    fn take_all(self) -> Result<Self::Held, SameLockError> {
        self.each_ref().take_all()
    }
}

/// Implements `LockSet` for the tuple of these types and for each shorter one.
macro_rules! tuples {
    () => {};
    ($head:ident $($tail:ident)*) => {
        tuples!(@one $head $($tail)*);
        tuples!($($tail)*);
    };
    (@one $($lock:ident)+) => {
        impl<$($lock: Lockable),+> TakeAll for ($($lock,)+) {
            type Held = ($($lock::Guard,)+);

            #[allow(non_snake_case)]
            fn take_all(self) -> Result<Self::Held, SameLockError> {
                let ($($lock,)+) = self;
                $(let mut $lock = Member::new($lock);)+
                hold_all::<dyn Hold>(&mut [$(&mut $lock),+])?;
                Ok(($($lock.into_guard(),)+))
            }
        }
    };
}

tuples!(A B C D E F G H I J K L);
