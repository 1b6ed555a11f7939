//! Asking the processor early for a cache line that another core last used.

/// How far ahead to ask, in bytes: about what a busy end passes during one cache miss.
const DISTANCE: usize = 384;

/// What the line is wanted for.
#[derive(Clone, Copy)]
pub(crate) enum Access {
    Read,
    Write,
}

/// Asks for a cell some way after `cell`, if it is among the `run` that the caller owns from there.
///
/// Asking for a cell that the other side still uses would take the line away from it.
#[inline(always)]
pub(crate) fn ahead<C>(cell: &C, run: usize, access: Access) {
    let cells = const { DISTANCE.div_ceil(if size_of::<C>() == 0 { 1 } else { size_of::<C>() }) };
    if size_of::<C>() != 0 && run > cells + cells / 4 {
        line(std::ptr::from_ref(cell).wrapping_add(cells).cast(), access);
    }
}

#[cfg(all(target_arch = "x86_64", not(any(miri, chanmux_portable))))]
#[inline(always)]
pub(crate) fn line(address: *const u8, access: Access) {
    use std::arch::asm;
    // SAFETY: a prefetch changes nothing that a program can see, and faults on no address. The
    // x86-64 processors that lack `prefetchw` and run Rust's targets treat it as a no-op.
    unsafe {
        match access {
            Access::Read => {
                asm!("prefetcht0 [{}]", in(reg) address, options(nostack, readonly, preserves_flags))
            }
            Access::Write => {
                asm!("prefetchw [{}]", in(reg) address, options(nostack, readonly, preserves_flags))
            }
        }
    }
}

#[cfg(not(all(target_arch = "x86_64", not(any(miri, chanmux_portable)))))]
#[inline(always)]
pub(crate) fn line(_: *const u8, _: Access) {}
