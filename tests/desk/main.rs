//! The `desk` module, through its public interface.

mod best_model;
mod book;
mod calls;
mod curves;
mod fixture;
mod life;
mod products;
mod questions;
mod refusals;
mod vols;
