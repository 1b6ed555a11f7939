//! `select!`, `select_biased!` and `Select`, in a crate that allows no `unsafe` and no warning.

#![forbid(unsafe_code)]
#![deny(warnings)]

#[macro_use]
#[path = "../common/flavours.rs"]
mod flavours;

mod arms;
mod bodies;
mod borrows;
mod boundaries;
mod choice;
mod dynamic;
mod events;
mod fragments;
mod grammar;
mod hygiene;
mod operands;
mod values;
