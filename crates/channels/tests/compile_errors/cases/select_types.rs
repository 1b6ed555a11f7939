use chanmux::{Receiver, Sender, select};

fn receives_from_a_sender(mut tx: Sender<u8>) {
    select! { recv(tx) -> _ => {} }
}

fn sends_to_a_receiver(mut rx: Receiver<u8>) {
    select! { send(rx, 1) -> _ => {} }
}

fn has_no_mut(rx: Receiver<u8>) {
    select! { recv(rx) -> _ => {} }
}

fn names_an_exclusive_end_twice(mut rx: Receiver<u8>) {
    select! { recv(rx) -> _ => {} recv(rx) -> _ => {} }
}

fn has_a_number_for_a_guard(mut rx: Receiver<u8>) {
    select! { recv(rx) -> _, if 1 => {} }
}

fn has_a_number_for_a_timeout(mut rx: Receiver<u8>) {
    select! { recv(rx) -> _ => {} default(100) => {} }
}

fn sends_the_wrong_type(mut tx: Sender<u8>) {
    select! { send(tx, "one") -> _ => {} }
}

fn has_bodies_of_two_types(mut rx: Receiver<u8>) -> u8 {
    select! { recv(rx) -> Ok(n) => n, default => "none" }
}

fn awaits_outside_async_code(mut rx: Receiver<u8>) {
    chanmux::select_async! { recv(rx) -> _ => {} }
}

fn main() {}
