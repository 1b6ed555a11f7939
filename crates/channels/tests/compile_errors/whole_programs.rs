//! Programs that must compile and run, and that need an edition or crate-wide lints of their own.

use std::fs;
use std::path::Path;
use std::process::Command;

/// Runs `programs/<name>.rs` as a package whose only dependency is chanmux.
fn assert_runs(name: &str, edition: u16) {
    let chanmux = Path::new(env!("CARGO_MANIFEST_DIR"));
    let source = chanmux.join(format!("tests/compile_errors/programs/{name}.rs"));
    let work = Path::new(env!("CARGO_TARGET_TMPDIR")).join("programs");
    let package = work.join(name);
    let manifest = format!(
        "workspace = {{}}\n\
         package = {{ name = {name:?}, edition = \"{edition}\" }}\n\
         bin = [{{ name = {name:?}, path = {source:?} }}]\n\
         dependencies.chanmux.path = {chanmux:?}\n"
    );
    fs::create_dir_all(&package).unwrap();
    fs::write(package.join("Cargo.toml"), manifest).unwrap();
    fs::copy(chanmux.join("../../Cargo.lock"), package.join("Cargo.lock")).unwrap();

    let output = Command::new(env!("CARGO"))
        .args(["run", "--quiet", "--offline", "--target-dir"])
        .arg(work.join("target"))
        .current_dir(package)
        .output()
        .unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
}

#[test]
fn arms_may_be_written_in_edition_2015() {
    assert_runs("edition_2015", 2015);
}

#[test]
fn arms_may_be_written_in_edition_2018() {
    assert_runs("edition_2018", 2018);
}

#[test]
fn a_crate_may_forbid_every_warning() {
    assert_runs("strict", 2024);
}
