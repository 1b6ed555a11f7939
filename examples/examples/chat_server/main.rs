//! A chat server on one thread: one `select!` over its listener, its clients, an admin channel and
//! an idle timer.
//!
//! ```text
//! cargo run --example chat_server -- [PORT]
//! ```
//!
//! It listens on loopback only. Join with `nc 127.0.0.1 PORT`. A line typed at the server goes to
//! everyone, and `/quit` stops it, as do five minutes in which nothing happens. Arrivals and
//! departures are announced while the room has up to 50 clients.

#[cfg(all(unix, test))]
mod crowd;
#[cfg(unix)]
mod room;
#[cfg(unix)]
mod server;
#[cfg(all(unix, test))]
mod tests;

use std::process::ExitCode;

#[cfg(unix)]
fn run() -> Result<(), Box<dyn std::error::Error>> {
    use std::time::Duration;

    use chanmux::prelude::*;
    use server::{Admin, Limits, Server};

    let port = std::env::args_os().nth(1).unwrap_or("0".into());
    let port = port.to_str().and_then(|port| port.parse().ok()).ok_or_else(|| {
        format!("{port:?} is not a port; give a number up to 65535, or nothing for any free port")
    })?;
    let limits = Limits { idle: Duration::from_secs(300), backlog: 1 << 20, clients: 200 };
    let server = Server::bind(port, limits)
        .map_err(|error| format!("cannot listen on port {port}: {error}"))?;
    println!("listening on {}", server.address()?);
    let admin = chanmux::os::lines(std::io::stdin())
        .filter_map(Result::ok)
        .map(|line| if line.trim() == "/quit" { Admin::Quit } else { Admin::Announce(line) });
    println!("stopped: {}", server.serve(admin)?);
    Ok(())
}

#[cfg(not(unix))]
fn run() -> Result<(), &'static str> {
    Err("this example needs Unix, where descriptors are channels")
}

fn main() -> ExitCode {
    let Err(error) = run() else { return ExitCode::SUCCESS };
    eprintln!("chat_server: {error}");
    ExitCode::FAILURE
}
