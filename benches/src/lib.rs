//! Benchmarks of chanmux and its peers.
