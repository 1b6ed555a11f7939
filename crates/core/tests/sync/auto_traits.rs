//! Which types may cross threads. These claims are checked by compiling.

use std::cell::Cell;
use std::rc::Rc;

use chanmux_core::lock_api::MutexGuard;
use chanmux_core::raw::{RawNullLatch, RawTestLatch};
use chanmux_core::*;
use static_assertions::{assert_eq_size, assert_impl_all, assert_not_impl_any};

assert_eq_size!(Latch<()>, u8);
assert_eq_size!(SharedLatch<()>, usize);

assert_impl_all!(Latch<Cell<u8>>: Send, Sync);
assert_impl_all!(RecursiveLatch<Cell<u8>>: Send, Sync);
assert_impl_all!(TestLatch<Cell<u8>>: Send, Sync);
assert_impl_all!(Monitor<Cell<u8>>: Send, Sync);
assert_impl_all!(CriticalArea<Cell<u8>>: Send, Sync);
assert_impl_all!(Request<'static, Cell<u8>>: Send, Sync, Clone);
assert_impl_all!(NullLatch<u8>: Send);
assert_impl_all!(Condition: Send, Sync);
assert_impl_all!(Permit<'static>: Send, Sync);
assert_impl_all!(PreparedWait<'static>: Send, Sync);

assert_not_impl_any!(NullLatch<u8>: Sync);
assert_not_impl_any!(SharedLatch<Cell<u8>>: Sync);
assert_not_impl_any!(Latch<Rc<u8>>: Send, Sync);
assert_not_impl_any!(CriticalArea<Rc<u8>>: Send, Sync);
assert_not_impl_any!(AreaGuard<'static, Rc<u8>>: Send, Sync);
assert_not_impl_any!(AreaGuard<'static, Cell<u8>>: Sync);
assert_not_impl_any!(MutexGuard<'static, RawNullLatch, u8>: Send, Sync);
assert_not_impl_any!(MutexGuard<'static, RawTestLatch, u8>: Send);
