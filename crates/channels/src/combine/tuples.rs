//! Tuples as groups, and the enums that `any` makes of them.

use super::group::*;
use super::members::*;
use crate::{Awaitable, ExclusiveInput, ExclusiveOutput, IChannel, Miss, OChannel, SendError};

macro_rules! tuple_group {
    ($any:ident $count:literal: $($member:ident $index:tt)+) => {
        #[doc = concat!("A message from [`any`](crate::any()) of ", $count, " channels. The variant says from which.")]
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub enum $any<$($member),+> {
            $(
                #[doc = concat!("From the member at index ", $index, ".")]
                $member($member),
            )+
        }

        impl<$($member),+> Group for ($($member,)+) {
            type Flags = [bool; $count];

            #[inline(always)]
            fn members(&self) -> usize {
                $count
            }

            fn flags(&self) -> Self::Flags {
                [false; $count]
            }
        }

        impl<$($member: Awaitable),+> Awaitable for ($($member,)+) {}

        impl<$($member: IChannel),+> Inputs for ($($member,)+) {
            type Any = $any<$($member::Item),+>;
        }

        impl<$($member: IChannel),+> InputMembers for ($($member,)+) {
            type One = $any<$($member::Item),+>;

            #[cfg_attr(not(debug_assertions), inline(always))]
            fn attempt_at(&mut self, at: usize) -> Result<$any<$($member::Item),+>, Miss> {
                match at {
                    $($index => $member::attempt_recv(&mut self.$index).map($any::$member),)+
                    _ => unreachable!(),
                }
            }

            fn input_at(&mut self, at: usize) -> &mut dyn AnyInput {
                let members: [&mut dyn AnyInput; $count] = [$(&mut self.$index),+];
                members[at]
            }
        }

        impl<T, $($member: IChannel<Item: Into<T>>),+> InputsInto<T> for ($($member,)+) {}

        impl<T, $($member: IChannel<Item: Into<T>>),+> MergeMessage<$any<$($member::Item),+>, T>
            for ($($member,)+)
        {
            #[cfg_attr(not(debug_assertions), inline(always))]
            fn merge(any: $any<$($member::Item),+>) -> T {
                match any {
                    $($any::$member(item) => <$member::Item as Into<T>>::into(item),)+
                }
            }
        }

        #[diagnostic::do_not_recommend]
        impl<T, $($member: IChannel<Item = T>),+> SameInputs for ($($member,)+) {
            type Item = T;
        }

        impl<$($member: ExclusiveInput),+> ExclusiveInputs for ($($member,)+) {
            type All = ($($member::Item,)+);
        }

        impl<$($member: ExclusiveInput),+> ExclusiveMembers for ($($member,)+) {
            type Each = ($($member::Item,)+);

            #[inline]
            fn ready_at(&mut self, at: usize) -> Result<usize, Miss> {
                match at {
                    $($index => $member::attempt_ready(&mut self.$index),)+
                    _ => unreachable!(),
                }
            }

            #[inline]
            fn take_all(&mut self) -> ($($member::Item,)+) {
                ($(promised::<$member>(&mut self.$index),)+)
            }
        }

        impl<$($member: OChannel),+> Outputs for ($($member,)+) {}

        impl<$($member: OChannel),+> OutputMembers for ($($member,)+) {
            type Staging = ($(Option<$member::Item>,)+);

            fn staging(&self) -> Self::Staging {
                Default::default()
            }

            #[inline]
            fn deliver_at(&mut self, at: usize, staging: &mut Self::Staging) -> bool {
                match at {
                    $($index => deliver::<$member>(&mut self.$index, &mut staging.$index),)+
                    _ => unreachable!(),
                }
            }

            fn unstage_all(staging: &mut Self::Staging) {
                *staging = Default::default();
            }

            #[inline]
            fn reserve_at(&mut self, at: usize) -> Result<(), Miss> {
                match at {
                    $($index => $member::attempt_reserve(&mut self.$index),)+
                    _ => unreachable!(),
                }
            }

            fn output_at(&mut self, at: usize) -> &mut dyn AnyOutput {
                let members: [&mut dyn AnyOutput; $count] = [$(&mut self.$index),+];
                members[at]
            }
        }

        impl<T, $($member: OChannel),+> OutputsFrom<T> for ($($member,)+)
        where
            $(T: Into<$member::Item>,)+
        {
        }

        impl<T, $($member: OChannel),+> StageMessage<T> for ($($member,)+)
        where
            $(T: Into<$member::Item>,)+
        {
            #[inline]
            fn stage(staging: &mut Self::Staging, at: usize, value: T) {
                match at {
                    $($index => staging.$index = Some(<T as Into<$member::Item>>::into(value)),)+
                    _ => unreachable!(),
                }
            }
        }

        #[diagnostic::do_not_recommend]
        impl<T, $($member: OChannel<Item = T>),+> SameOutputs for ($($member,)+) {
            type Item = T;
        }

        impl<T, $($member: OChannel<Item = T>),+> CommitMessage<T> for ($($member,)+) {
            fn unstage(staging: &mut Self::Staging, at: usize) -> Option<T> {
                match at {
                    $($index => Option::take(&mut staging.$index),)+
                    _ => unreachable!(),
                }
            }

            #[inline]
            fn commit_at(&mut self, at: usize, value: T) -> Result<(), SendError<T>> {
                match at {
                    $($index => $member::commit(&mut self.$index, value),)+
                    _ => unreachable!(),
                }
            }
        }

        impl<$($member: ExclusiveOutput),+> ExclusiveOutputs for ($($member,)+) {}
    };
}

tuple_group!(Any2 2: A 0 B 1);
tuple_group!(Any3 3: A 0 B 1 C 2);
tuple_group!(Any4 4: A 0 B 1 C 2 D 3);
tuple_group!(Any5 5: A 0 B 1 C 2 D 3 E 4);
tuple_group!(Any6 6: A 0 B 1 C 2 D 3 E 4 F 5);
tuple_group!(Any7 7: A 0 B 1 C 2 D 3 E 4 F 5 G 6);
tuple_group!(Any8 8: A 0 B 1 C 2 D 3 E 4 F 5 G 6 H 7);
tuple_group!(Any9 9: A 0 B 1 C 2 D 3 E 4 F 5 G 6 H 7 I 8);
tuple_group!(Any10 10: A 0 B 1 C 2 D 3 E 4 F 5 G 6 H 7 I 8 J 9);
tuple_group!(Any11 11: A 0 B 1 C 2 D 3 E 4 F 5 G 6 H 7 I 8 J 9 K 10);
tuple_group!(Any12 12: A 0 B 1 C 2 D 3 E 4 F 5 G 6 H 7 I 8 J 9 K 10 L 11);
