use std::cell::Cell;
use std::rc::Rc;

use chanmux::spsc::{RingReceiver, RingSender};
use chanmux::{Caller, Receiver, Sender, mpmc, mpsc, watch};

// `Send` and `Sync` under other names, so that the errors do not list the channels' private fields.
#[diagnostic::on_unimplemented(message = "`{Self}` is not `Send`")]
trait Moves {}

#[diagnostic::do_not_recommend]
impl<T: Send> Moves for T {}

#[diagnostic::on_unimplemented(message = "`{Self}` is not `Sync`")]
trait Shares {}

#[diagnostic::do_not_recommend]
impl<T: Sync> Shares for T {}

fn moves<T: Moves>() {}

fn shares<T: Shares>() {}

fn a_message_that_is_only_send_is_enough() {
    moves::<(Sender<Cell<u8>>, Receiver<Cell<u8>>, mpsc::Receiver<Cell<u8>>)>();
    shares::<(mpsc::Sender<Cell<u8>>, mpmc::Receiver<Cell<u8>>)>();
}

fn message_is_not_send() {
    moves::<Sender<Rc<u8>>>();
    moves::<Receiver<Rc<u8>>>();
    moves::<RingSender<'static, Rc<u8>>>();
    moves::<RingReceiver<'static, Rc<u8>>>();
    moves::<mpsc::Receiver<Rc<u8>>>();
    moves::<Caller<u8, Rc<u8>>>();
    shares::<mpsc::Sender<Rc<u8>>>();
    shares::<mpmc::Receiver<Rc<u8>>>();
}

fn shared_value_is_not_sync() {
    moves::<watch::Receiver<Cell<u8>>>();
}

fn main() {}
