use chanmux::prelude::*;
use chanmux::{Receiver, Ring, Sender, mpmc, mpsc};

fn ends_outlive_the_ring() {
    let mut tx = {
        let mut ring = Ring::<u8, 4>::new();
        ring.split().0
    };
    let _ = tx.send(1);
}

fn ring_moves_under_its_ends() {
    let mut ring = Ring::<u8, 4>::new();
    let (_, mut rx) = ring.split();
    drop(ring);
    let _ = rx.recv();
}

fn ring_is_split_twice() {
    let mut ring = Ring::<u8, 4>::new();
    let _ends = (ring.split(), ring.split());
}

fn message_dies_in_the_channel() {
    let (mut tx, _rx) = chanmux::channel::<&String>(1);
    let short = String::new();
    let _ = tx.send(&short);
}

// A sender that could shorten its messages' lifetime would hand the receiver dangling references.
fn sender_shortens<'a>(tx: Sender<&'static str>) -> Sender<&'a str> {
    tx
}

fn shared_sender_shortens<'a>(tx: mpsc::Sender<&'static str>) -> mpsc::Sender<&'a str> {
    tx
}

fn receiver_lengthens<'a>(rx: Receiver<&'a str>) -> Receiver<&'static str> {
    rx
}

fn shared_receiver_lengthens<'a>(rx: mpmc::Receiver<&'a str>) -> mpmc::Receiver<&'static str> {
    rx
}

fn main() {}
