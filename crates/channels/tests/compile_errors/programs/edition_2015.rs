//! A program that uses later editions' keywords as names.

#![allow(bare_trait_objects, anonymous_parameters, deprecated)]

#[macro_use]
extern crate chanmux;

fn sum() -> Result<u8, chanmux::RecvError> {
    let (async, await) = chanmux::mpmc::unbounded();
    let dyn = 2;
    select! { send(async, dyn) -> try => try.unwrap() }
    let async = true;
    select! {
        recv(await) -> message, if async => if async { Ok(try!(message) + dyn) } else { Ok(0) }
        default => {
            trait Zero {
                fn zero(u8) -> u8 { 0 }
            }
            impl Zero for u8 {}
            let make: Box<Fn(u8) -> u8> = Box::new(u8::zero);
            Ok(make(1))
        }
    }
}

fn main() {
    assert_eq!(sum(), Ok(4));
}
