//! The `desk` module, through its public interface.

mod book;
mod curves;
mod fixture;
mod life;
mod products;
mod refusals;
mod vols;
