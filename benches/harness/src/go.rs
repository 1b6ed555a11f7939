//! The Go program, as a contender.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, io};

use crate::row::{Contender, Figures};

/// The contender's name.
pub const GO: &str = "go";

/// The built program.
#[derive(Debug)]
pub struct Program(PathBuf);

impl Program {
    /// Builds `source` without the network, into the directory of this executable.
    pub fn build(source: &Path) -> Result<Self, String> {
        let name = format!("compare-go{}", env::consts::EXE_SUFFIX);
        let binary = env::current_exe().map_err(|error| error.to_string())?.with_file_name(name);
        let mut build = Command::new("go");
        build.arg("-C").arg(source).args(["build", "-buildvcs=false", "-o"]).arg(&binary);
        build.envs([("GOTOOLCHAIN", "local"), ("GOPROXY", "off"), ("GOWORK", "off")]);
        match build.output() {
            Ok(output) if output.status.success() => Ok(Self(binary)),
            Ok(output) => {
                Err(format!("the build failed: {}", String::from_utf8_lossy(&output.stderr).trim()))
            }
            Err(error) if error.kind() == io::ErrorKind::NotFound => {
                Err("`go` is not on the PATH".to_owned())
            }
            Err(error) => Err(format!("`go` did not start: {error}")),
        }
    }

    /// Each run is a process of its own, which times itself and checks its own checksum.
    pub fn contender(&self, workload: &str) -> Contender {
        let (binary, workload) = (self.0.clone(), workload.to_owned());
        Contender::peer(GO, move |count| run(&binary, &workload, count)).reference(GO)
    }
}

fn run(binary: &Path, workload: &str, count: u64) -> Figures {
    let output = Command::new(binary).arg(count.to_string()).args(workload.split(' ')).output();
    let output = output.expect("the Go program starts");
    assert!(output.status.success(), "Go failed: {}", String::from_utf8_lossy(&output.stderr));
    let printed = String::from_utf8_lossy(&output.stdout);
    printed.split_whitespace().map(|word| word.parse().expect("Go prints numbers")).collect()
}
