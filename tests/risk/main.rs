//! Scenarios, exposure, gamma and theta, held to what finance and the other pricers say of them.

mod exposure;
mod fixture;
mod life;
mod scenarios;
mod second_order;
