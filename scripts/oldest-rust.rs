//! The program that `scripts/oldest-rust` builds.

use std::thread;
use std::time::Duration;

use chanmux::prelude::*;
use chanmux::{Any2, after, any, channel, mpmc};

fn main() {
    let (mut numbers_tx, numbers) = channel(4);
    let (squares_tx, squares) = mpmc::bounded(0);
    thread::spawn(move || numbers_tx.send_all(1..=10_u32));
    thread::spawn(move || numbers.into_iter().try_for_each(|n| squares_tx.send(n * n)));
    assert_eq!(squares.iter().sum::<u32>(), 385);

    let (_tx, idle) = channel::<u8>(1);
    assert!(matches!(any((idle, after(Duration::from_millis(1)))).recv(), Ok(Any2::B(_))));

    #[cfg(feature = "macros")]
    use_macros();
}

/// What the macros expand to has to compile too.
#[cfg(feature = "macros")]
fn use_macros() {
    use std::task::{Context, Poll, Waker};

    use chanmux::{select, select_async, select_biased};

    let ((mut tx, mut rx), (shared_tx, shared)) = (channel(1), mpmc::bounded(1));
    for n in 0..2 {
        select! {
            send(tx, 1) -> sent => sent.unwrap(),
            send(shared_tx.clone(), 2) -> sent, if n > 0 => sent.unwrap(),
            default(Duration::from_secs(30)) => panic!("stalled"),
        }
    }
    let first = select_biased! {
        recv(rx) -> Ok(n) => n,
        recv(shared) -> Ok(n) => n,
        complete => panic!("closed"),
    };
    let second = std::pin::pin!(async {
        select_async! {
            recv(rx) -> message => message,
            recv(shared) -> message => message,
            send(shared_tx, 3) -> _ => panic!("full"),
        }
    });
    let second = second.poll(&mut Context::from_waker(Waker::noop()));
    assert_eq!((first, second), (1, Poll::Ready(Ok(2))));
}
