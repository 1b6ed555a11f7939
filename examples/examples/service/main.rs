//! A small service: a listener, a group of workers, a topic of events, and a clean shutdown.
//!
//! ```text
//! cargo run --example service -- [PORT [GRACE_MILLISECONDS]]
//! ```
//!
//! It listens on loopback only; talk to it with `nc 127.0.0.1 PORT`. It answers each line in upper
//! case. At Ctrl-C or `SIGTERM` it stops accepting and tells its clients, who have until the grace
//! period is over (5 seconds unless given) to finish. Those still there are then cut off.

#[cfg(unix)]
mod server;
#[cfg(all(unix, test))]
mod tests;

use std::process::ExitCode;

#[cfg(unix)]
fn run(mut arguments: impl Iterator<Item = String>) -> Result<(), Box<dyn std::error::Error>> {
    let [port, grace] = ["0", "5000"].map(|default| arguments.next().unwrap_or(default.into()));
    let port =
        port.parse().map_err(|_| format!("{port:?} is not a port; give a number up to 65535"))?;
    let grace = grace.parse().map_err(|_| format!("{grace:?} is not a number of milliseconds"))?;
    let listener = std::net::TcpListener::bind((std::net::Ipv4Addr::LOCALHOST, port))
        .map_err(|error| format!("cannot listen on port {port}: {error}"))?;
    Ok(server::serve(listener, std::time::Duration::from_millis(grace))?)
}

#[cfg(not(unix))]
fn run(_: impl Iterator<Item = String>) -> Result<(), &'static str> {
    Err("this example needs Unix, where signals are channels")
}

fn main() -> ExitCode {
    let arguments = std::env::args_os().skip(1).map(|it| it.to_string_lossy().into_owned());
    let Err(error) = run(arguments) else { return ExitCode::SUCCESS };
    eprintln!("service: {error}");
    ExitCode::FAILURE
}
