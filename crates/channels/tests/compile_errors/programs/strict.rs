//! A program that forbids every lint that the expansion could set off.

#![forbid(warnings, unused, dead_code, unused_imports, unreachable_code, unused_mut, unused_parens)]

use std::time::Duration;

use chanmux::{from_iter, mpmc, select, select_async};

macro_rules! doubled {
    ($tx:expr, $value:expr) => {
        select! { send($tx, $value * 2) -> sent => sent.is_ok() }
    };
}

macro_rules! with_blocks {
    ($tx:block, $value:block, $guard:block) => {
        select! { send($tx, $value) -> _, if $guard => {} default => {} }
    };
}

fn main() {
    let (tx, rx) = mpmc::unbounded();
    assert!(doubled!(tx, 1 + 2));
    let got = select! {
        recv(rx.clone()) -> Ok(n), if (rx.len() == 1) => n,
        recv(from_iter([0])) -> _, if false => return,
        send(tx.clone(), unreachable!()) -> _, if false => 0,
        send(tx, { println!("leaving"); return }) -> _, if false => 0,
        #[cfg(any())]
        recv(missing) -> _ => 0,
        default(Duration::ZERO) => 1,
        complete => 2,
    };
    assert_eq!(got + select! { default => 1 }, 7);

    with_blocks!({ &tx }, { got }, { false });
    select! { send(tx, { got }) -> _ => {} recv({ &rx }) -> _, if false => {} }

    let _unpolled = async {
        select_async! { send(tx, 1) -> _ => {} recv(rx) -> _ => {} }
        select_async! { send(tx, todo!()) -> _ => {} default => {} }
        select_async! { send(tx.clone(), { got }) -> _ => {} default(Duration::ZERO) => {} }
    };
}
