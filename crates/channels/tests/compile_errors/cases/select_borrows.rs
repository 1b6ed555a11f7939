use chanmux::{Receiver, Sender, mpmc, select};

struct Source {
    exclusive: Sender<u8>,
    shared: mpmc::Sender<u8>,
}

impl Source {
    fn next(&mut self) -> u8 {
        1
    }

    fn sender(&self) -> &mpmc::Sender<u8> {
        &self.shared
    }

    fn changes_the_owner_of_an_exclusive_end(&mut self) {
        select! { send(self.exclusive, self.next()) -> _ => {} }
    }

    fn changes_what_a_call_has_borrowed(&mut self) {
        select! { send(self.sender(), self.next()) -> _ => {} }
    }
}

fn keeps_the_value_of_a_chain_of_calls(tx: Option<mpmc::Sender<String>>, job: String) {
    select! { send(tx.as_ref().unwrap(), job) -> _ => {} default => drop(job) }
}

fn learns_the_type_after_the_select(rx: Receiver<u8>) {
    let mut input = None;
    select! { recv(input) -> _ => {} default => {} }
    input = Some(rx);
}

fn main() {}
