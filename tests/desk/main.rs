//! The `desk` module, through its public interface.

mod curves;
mod fixture;
mod products;
mod refusals;
mod vols;
