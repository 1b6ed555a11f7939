//! Runs chanmux beside its peers and prints the result as Markdown. `--help` lists the options.

use std::path::Path;
use std::process::ExitCode;

use chanmux_bench_harness::{command, heap, peers};

#[global_allocator]
static ALLOCATOR: heap::Scales = heap::Scales;

fn main() -> ExitCode {
    peers::prepare();
    command::compare(chanmux_benches::all(), &Path::new(env!("CARGO_MANIFEST_DIR")).join("go"))
}
