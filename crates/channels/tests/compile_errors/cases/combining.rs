use chanmux::{Receiver, Sender, aggregate, all, any, broadcast, mpmc, mpsc};

fn any_of_a_sender(rx: Receiver<u8>, tx: Sender<u8>) {
    let _ = any((rx, tx));
}

fn any_of_one_channel(rx: Receiver<u8>) {
    let _ = any(rx);
}

fn all_of_a_shared_end(rx: Receiver<u8>, shared: mpmc::Receiver<u8>) {
    let _ = all((rx, shared));
}

fn aggregate_of_two_types(numbers: Receiver<u8>, words: Receiver<String>) {
    let _ = aggregate((numbers, words));
}

fn broadcast_to_a_shared_end(tx: Sender<u8>, shared: mpsc::Sender<u8>) {
    let _ = broadcast((tx, shared));
}

struct Unique;

fn broadcast_without_clone(outputs: [Sender<Unique>; 2]) {
    let _ = broadcast(outputs);
}

fn main() {}
