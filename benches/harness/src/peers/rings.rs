//! rtrb, which cannot block, so both of its sides spin.

use std::hint::spin_loop;

use rtrb::RingBuffer;

use crate::drive::channels::{BATCH, CAPACITY, Tally, batch, batches, one_to_one};
use crate::row::Contender;

#[inline(always)]
fn spin<T, E>(mut attempt: impl FnMut() -> Result<T, E>) -> T {
    loop {
        match attempt() {
            Ok(done) => return done,
            Err(_) => spin_loop(),
        }
    }
}

/// A message at a time.
pub fn single() -> Vec<Contender> {
    vec![Contender::peer("rtrb", |count| {
        let (mut tx, mut rx) = RingBuffer::<u64>::new(CAPACITY);
        one_to_one((move |value| spin(|| tx.push(value)), move || spin(|| rx.pop())), count)
    })]
}

/// A batch at a time: written and read in place, or copied in and out.
pub fn batched() -> Vec<Contender> {
    let chunks = Contender::peer("rtrb/chunks", |count| {
        let (mut tx, mut rx) = RingBuffer::<u64>::new(CAPACITY);
        let send = move |first: u64| {
            spin(|| tx.write_chunk_uninit(BATCH).map(|chunk| chunk.fill_from_iter(first..)));
        };
        let recv = move |tally: &mut Tally| {
            spin(|| {
                rx.read_chunk(BATCH).map(|chunk| {
                    let (front, back) = chunk.as_slices();
                    tally.add(front);
                    tally.add(back);
                    chunk.commit_all();
                })
            });
        };
        batches(send, recv, count)
    });
    let slices = Contender::peer("rtrb/slices", |count| {
        let (mut tx, mut rx) = RingBuffer::<u64>::new(CAPACITY);
        let send = move |first| {
            let values = batch(first);
            spin(|| tx.push_entire_slice(&values));
        };
        let mut buffer = [0; BATCH];
        let recv = move |tally: &mut Tally| {
            spin(|| rx.pop_entire_slice(&mut buffer));
            tally.add(&buffer);
        };
        batches(send, recv, count)
    });
    vec![chunks, slices]
}
