//! Asking the processor early for a cache line that another core last used.

/// How far ahead to ask, in bytes: about what a busy end passes during one cache miss.
const DISTANCE: usize = 320;

/// The most bytes asked for at once. By then the processor's own prefetcher has caught on.
const LONGEST_BATCH: usize = 2048;
const LINE: usize = 64;

/// What the line is wanted for.
#[derive(Clone, Copy)]
pub(crate) enum Access {
    Read,
    Write,
}

/// How many cells ahead to ask.
///
/// Callers ask only for cells that they know to be theirs. Asking for one that the other side still
/// uses would take the line away from it.
pub(crate) const fn distance<C>() -> usize {
    if size_of::<C>() == 0 { usize::MAX } else { DISTANCE.div_ceil(size_of::<C>()) }
}

#[cfg(all(target_arch = "x86_64", not(chanmux_portable)))]
#[inline(always)]
fn line(address: *const u8, access: Access) {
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

#[cfg(not(all(target_arch = "x86_64", not(chanmux_portable))))]
#[inline(always)]
fn line(_: *const u8, _: Access) {}

/// Asks for the first of `cells`, as many as a batch is likely to cover.
#[inline(always)]
pub(crate) fn batch<C>(cells: &[C], access: Access) {
    let start = cells.as_ptr().cast::<u8>();
    (0..size_of_val(cells).min(LONGEST_BATCH))
        .step_by(LINE)
        .for_each(|at| line(start.wrapping_add(at), access));
}

/// Asks for the line at which `cell` starts.
#[inline(always)]
pub(crate) fn cell<C>(cell: *const C, access: Access) {
    line(cell.cast(), access);
}
