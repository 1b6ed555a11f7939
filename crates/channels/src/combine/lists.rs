//! Arrays and `Vec`s as groups.

use std::ops::IndexMut;

use super::group::*;
use super::members::*;
use crate::{Awaitable, ExclusiveInput, ExclusiveOutput, IChannel, Miss, OChannel, SendError};

/// An array or a `Vec`. Other crates cannot name this trait.
pub trait MemberList: Group + IndexMut<usize, Output = Self::Member> {
    type Member;
    /// The same kind of list, with a `T` for each member.
    type Of<T>: AsMut<[T]>;

    fn one_for_each<T>(&self, make: impl FnMut() -> T) -> Self::Of<T>;
    fn map_members<T>(&mut self, map: impl FnMut(&mut Self::Member) -> T) -> Self::Of<T>;
}

impl<C, const N: usize> Group for [C; N] {
    type Flags = [bool; N];

    #[inline(always)]
    fn members(&self) -> usize {
        self.len()
    }

    fn flags(&self) -> Self::Flags {
        [false; N]
    }
}

impl<C, const N: usize> MemberList for [C; N] {
    type Member = C;
    type Of<T> = [T; N];

    fn one_for_each<T>(&self, mut make: impl FnMut() -> T) -> [T; N] {
        self.each_ref().map(|_| make())
    }

    #[inline]
    fn map_members<T>(&mut self, map: impl FnMut(&mut C) -> T) -> [T; N] {
        self.each_mut().map(map)
    }
}

impl<C> Group for Vec<C> {
    type Flags = Vec<bool>;

    #[inline(always)]
    fn members(&self) -> usize {
        self.len()
    }

    fn flags(&self) -> Self::Flags {
        vec![false; self.len()]
    }
}

impl<C> MemberList for Vec<C> {
    type Member = C;
    type Of<T> = Vec<T>;

    fn one_for_each<T>(&self, mut make: impl FnMut() -> T) -> Vec<T> {
        self.iter().map(|_| make()).collect()
    }

    #[inline]
    fn map_members<T>(&mut self, map: impl FnMut(&mut C) -> T) -> Vec<T> {
        self.iter_mut().map(map).collect()
    }
}

impl<L: MemberList<Member: IChannel>> InputMembers for L {
    type One = (usize, <L::Member as IChannel>::Item);

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn attempt_at(&mut self, at: usize) -> Result<Self::One, Miss> {
        Ok((at, self[at].attempt_recv()?))
    }

    fn input_at(&mut self, at: usize) -> &mut dyn AnyInput {
        &mut self[at]
    }
}

impl<T, C: IChannel<Item: Into<T>>, L: MemberList<Member = C>> MergeMessage<(usize, C::Item), T>
    for L
{
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn merge((_, item): (usize, C::Item)) -> T {
        item.into()
    }
}

impl<C: ExclusiveInput, L: MemberList<Member = C>> ExclusiveMembers for L {
    type Each = L::Of<C::Item>;

    #[inline]
    fn ready_at(&mut self, at: usize) -> Result<usize, Miss> {
        self[at].attempt_ready()
    }

    #[inline]
    fn take_all(&mut self) -> L::Of<C::Item> {
        self.map_members(promised)
    }
}

impl<L: MemberList<Member: OChannel>> OutputMembers for L {
    type Staging = L::Of<Option<<L::Member as OChannel>::Item>>;

    fn staging(&self) -> Self::Staging {
        self.one_for_each(|| None)
    }

    #[inline]
    fn deliver_at(&mut self, at: usize, staging: &mut Self::Staging) -> bool {
        deliver(&mut self[at], &mut staging.as_mut()[at])
    }

    fn unstage_all(staging: &mut Self::Staging) {
        staging.as_mut().fill_with(|| None);
    }

    #[inline]
    fn reserve_at(&mut self, at: usize) -> Result<(), Miss> {
        self[at].attempt_reserve()
    }

    fn output_at(&mut self, at: usize) -> &mut dyn AnyOutput {
        &mut self[at]
    }
}

impl<T: Into<C::Item>, C: OChannel, L: MemberList<Member = C>> StageMessage<T> for L {
    #[inline]
    fn stage(staging: &mut Self::Staging, at: usize, value: T) {
        staging.as_mut()[at] = Some(value.into());
    }
}

impl<C: OChannel, L: MemberList<Member = C>> CommitMessage<C::Item> for L {
    fn unstage(staging: &mut Self::Staging, at: usize) -> Option<C::Item> {
        staging.as_mut()[at].take()
    }

    #[inline]
    fn commit_at(&mut self, at: usize, value: C::Item) -> Result<(), SendError<C::Item>> {
        self[at].commit(value)
    }
}

impl<C: Awaitable, const N: usize> Awaitable for [C; N] {}
impl<C: Awaitable> Awaitable for Vec<C> {}

impl<C: IChannel, const N: usize> Inputs for [C; N] {
    type Any = (usize, C::Item);
}
impl<C: IChannel> Inputs for Vec<C> {
    type Any = (usize, C::Item);
}

impl<T, C: IChannel<Item: Into<T>>, const N: usize> InputsInto<T> for [C; N] {}
impl<T, C: IChannel<Item: Into<T>>> InputsInto<T> for Vec<C> {}

impl<C: IChannel, const N: usize> SameInputs for [C; N] {
    type Item = C::Item;
}
impl<C: IChannel> SameInputs for Vec<C> {
    type Item = C::Item;
}

impl<C: ExclusiveInput, const N: usize> ExclusiveInputs for [C; N] {
    type All = [C::Item; N];
}
impl<C: ExclusiveInput> ExclusiveInputs for Vec<C> {
    type All = Vec<C::Item>;
}

impl<C: OChannel, const N: usize> Outputs for [C; N] {}
impl<C: OChannel> Outputs for Vec<C> {}

impl<T: Into<C::Item>, C: OChannel, const N: usize> OutputsFrom<T> for [C; N] {}
impl<T: Into<C::Item>, C: OChannel> OutputsFrom<T> for Vec<C> {}

impl<C: OChannel, const N: usize> SameOutputs for [C; N] {
    type Item = C::Item;
}
impl<C: OChannel> SameOutputs for Vec<C> {
    type Item = C::Item;
}

impl<C: ExclusiveOutput, const N: usize> ExclusiveOutputs for [C; N] {}
impl<C: ExclusiveOutput> ExclusiveOutputs for Vec<C> {}
