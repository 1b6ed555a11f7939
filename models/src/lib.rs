//! loom models of the shipped code. They are built only with `--cfg chanmux_loom`; `scripts/loom`
//! runs them.
#![cfg(chanmux_loom)]

/// Runs `model` under every schedule with at most `preemptions` forced thread switches.
///
/// `LOOM_MAX_PREEMPTIONS` overrides the bound. A lost wake-up shows as a deadlock, and an endless
/// loop runs into the limit on branches, so a model cannot hang.
pub fn check(preemptions: usize, model: impl Fn() + Send + Sync + 'static) {
    let mut builder = loom::model::Builder::new();
    builder.preemption_bound.get_or_insert(preemptions);
    builder.max_branches = 10_000;
    builder.check(model);
}
