use chanmux::{select, select_biased};

fn main() {
    select! {}
    select! { default => {} default(timeout) => {} }
    select_biased! { complete => {} complete => {} }
    select! { #[cfg(all())] default => {} default => {} }

    select! { receive(rx) -> message => {} }
    select! { else => {} }
    select! { #[allow(unused)] recv(rx) -> message => {} }

    select! { recv -> message => {} }
    select! { recv(rx, other) -> message => {} }
    select! { send(tx) -> result => {} }
    select! { default(one, two) => {} }

    select! { recv(rx) => {} }
    select! { send(tx, 1) => {} }
    select! { recv(rx) -> => {} }
    select! { recv(rx) -> message { handle(message) } }
    select! { recv(rx) -> message }
    select! { default -> result => {} }
    select! { complete, if done => {} }

    select! { recv(rx) -> message if ready => {} }
    select! { recv(rx) -> message, ready => {} }

    select! { recv(rx) -> message =>, default => {} }
    select! { recv(rx) -> message => handle(message) default => {} }
    select! { recv(rx) -> message => {}; default => {} }

    select! { recv(rx) -> Err(_) => {} }
    select! { recv(rx) -> Ok(0) => {} }
    select! { recv(rx) -> Ok(Some(job)) => {} }
    select! { recv(rx) -> Ok((id, None)) => {} }
    select! { recv(rx) -> Ok(Job { size: small @ 0..10, .. }) => {} }
    select! { recv(rx) -> Ok(1 | 2) => {} }
    select! { recv(rx) -> Ok(Command::Stop) => {} }
    select! { recv(rx) -> Ok(jobs::Command::Run(job)) => {} }
    select! { recv(rx) -> Ok(Command::Move { x, y }) => {} }
    select! { send(tx, 1) -> Ok(()) => {} }

    select! { send(tx value) -> result => {} }
    select! { complete() => {} }
    select! { recv(rx) -> message, if => {} }
    select! { recv(rx) -> Ok(message) handle(message), default => {} }
    select! { recv(rx) -> message => total +, default => {} }
    select! { recv(rx) -> message => a < b, receive(other) -> message => c > d }
}
