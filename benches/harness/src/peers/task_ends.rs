//! The ends of the async channels, in the shape that the drivers take.

use crossfire::{AsyncRx, AsyncTx, MAsyncRx, MAsyncTx};
use tokio::sync::mpsc;

use crate::task_ends;

task_ends!(#[derive(Clone)] TokioTx(mpsc::Sender<M>).send, TokioRx(mpsc::Receiver<M>).recv);
task_ends!(
    #[derive(Clone)] SmolTx(async_channel::Sender<M>).send,
    #[derive(Clone)] SmolRx(async_channel::Receiver<M>).recv
);
task_ends!(
    #[derive(Clone)] FlumeTx(flume::Sender<M>).send_async,
    #[derive(Clone)] FlumeRx(flume::Receiver<M>).recv_async
);
task_ends!(
    #[derive(Clone)] KanalTx(kanal::AsyncSender<M>).send,
    #[derive(Clone)] KanalRx(kanal::AsyncReceiver<M>).recv
);
task_ends!(
    #[derive(Clone)] RapidTx(rapidfire::Sender<M>).send,
    #[derive(Clone)] RapidRx(rapidfire::Receiver<M>).recv
);
task_ends!(
    #[derive(Clone)] RapidMpscTx(rapidfire::Sender<M>).send,
    RapidMpscRx(rapidfire::mpsc::Receiver<M>).recv
);
task_ends!(
    ArrayTx(AsyncTx<crossfire::spsc::Array<M>>).send,
    ArrayRx(AsyncRx<crossfire::spsc::Array<M>>).recv
);
task_ends!(
    OneTx(AsyncTx<crossfire::spsc::One<M>>).send,
    OneRx(AsyncRx<crossfire::spsc::One<M>>).recv
);
task_ends!(
    #[derive(Clone)] MpscTx(MAsyncTx<crossfire::mpsc::Array<M>>).send,
    MpscRx(AsyncRx<crossfire::mpsc::Array<M>>).recv
);
task_ends!(
    MpmcTx(MAsyncTx<crossfire::mpmc::Array<M>>).send,
    #[derive(Clone)] MpmcRx(MAsyncRx<crossfire::mpmc::Array<M>>).recv
);
