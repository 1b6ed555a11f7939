//! Arrays and `Vec`s as groups.

use super::group::*;
use crate::{
    Awaitable, ExclusiveInput, ExclusiveOutput, IChannel, Miss, OChannel, SendError, Watcher,
};

/// `$list!(T)` names a list of `T`s, and `$each!(self, f)` makes one by mapping the members.
macro_rules! list_group {
    ([$($length:tt)*] $list:ident $each:ident) => {
        impl<C, $($length)*> sealed::Group for $list!(C) {
            type Flags = $list!(bool);

            #[inline(always)]
            fn members(&self) -> usize {
                self.len()
            }

            fn flags(&self) -> Self::Flags {
                $each!(self, each_ref, iter, |_| false)
            }
        }

        impl<C: Awaitable, $($length)*> Awaitable for $list!(C) {}

        impl<C: IChannel, $($length)*> Inputs for $list!(C) {
            type Any = (usize, C::Item);

            #[cfg_attr(not(debug_assertions), inline(always))]
            fn attempt_at(&mut self, at: usize) -> Result<Self::Any, Miss> {
                Ok((at, self[at].attempt_recv()?))
            }

            fn watch_at(&mut self, at: usize, watcher: &mut Watcher<'_>) {
                self[at].watch(watcher);
            }

            fn close_at(&mut self, at: usize) {
                self[at].close();
            }
        }

        impl<T, C: IChannel<Item: Into<T>>, $($length)*> InputsInto<T> for $list!(C) {
            #[cfg_attr(not(debug_assertions), inline(always))]
            fn merge((_, item): Self::Any) -> T {
                item.into()
            }
        }

        impl<C: IChannel, $($length)*> SameInputs for $list!(C) {
            type Item = C::Item;
        }

        impl<C: ExclusiveInput, $($length)*> ExclusiveInputs for $list!(C) {
            type All = $list!(C::Item);

            #[inline]
            fn ready_at(&mut self, at: usize) -> Result<usize, Miss> {
                self[at].attempt_ready()
            }

            #[inline]
            fn take_all(&mut self) -> Self::All {
                $each!(self, each_mut, iter_mut, promised)
            }
        }

        impl<C: OChannel, $($length)*> Outputs for $list!(C) {
            type Staging = $list!(Option<C::Item>);

            fn staging(&self) -> Self::Staging {
                $each!(self, each_ref, iter, |_| None)
            }

            #[inline]
            fn deliver_at(&mut self, at: usize, staging: &mut Self::Staging) -> bool {
                deliver(&mut self[at], &mut staging[at])
            }

            fn unstage_all(staging: &mut Self::Staging) {
                staging.fill_with(|| None);
            }

            #[inline]
            fn reserve_at(&mut self, at: usize) -> Result<(), Miss> {
                self[at].attempt_reserve()
            }

            fn release_at(&mut self, at: usize) {
                self[at].release();
            }

            fn is_void_at(&mut self, at: usize) -> bool {
                self[at].reservation_is_void()
            }

            fn watch_at(&mut self, at: usize, watcher: &mut Watcher<'_>) {
                self[at].watch(watcher);
            }

            fn close_at(&mut self, at: usize) {
                self[at].close();
            }
        }

        impl<T: Into<C::Item>, C: OChannel, $($length)*> OutputsFrom<T> for $list!(C) {
            #[inline]
            fn stage(staging: &mut Self::Staging, at: usize, value: T) {
                staging[at] = Some(value.into());
            }
        }

        impl<C: OChannel, $($length)*> SameOutputs for $list!(C) {
            type Item = C::Item;

            fn unstage(staging: &mut Self::Staging, at: usize) -> Option<C::Item> {
                staging[at].take()
            }

            #[inline]
            fn commit_at(&mut self, at: usize, value: C::Item) -> Result<(), SendError<C::Item>> {
                self[at].commit(value)
            }
        }

        impl<C: ExclusiveOutput, $($length)*> ExclusiveOutputs for $list!(C) {}
    };
}

macro_rules! array_of {
    ($item:ty) => {
        [$item; N]
    };
}

macro_rules! map_array {
    ($list:ident, $each:ident, $iter:ident, $map:expr) => {
        $list.$each().map($map)
    };
}

macro_rules! vec_of {
    ($item:ty) => { Vec<$item> };
}

macro_rules! map_vec {
    ($list:ident, $each:ident, $iter:ident, $map:expr) => {
        $list.$iter().map($map).collect()
    };
}

list_group!([const N: usize] array_of map_array);
list_group!([] vec_of map_vec);
