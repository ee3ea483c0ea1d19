//! Adam's running moments (Kingma and Ba, 2015). `opencl/update.cl` does the same on a device.

use serde::{Deserialize, Serialize};

pub(crate) const FIRST_DECAY: f32 = 0.95;
pub(crate) const SECOND_DECAY: f32 = 0.99;
/// Far below Adam's usual 1e-8, as a close fit has very small gradients.
pub(crate) const EPSILON: f32 = 1e-15;

/// The learning rate at one step, with both corrections for the moments' start from zero.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Rate(pub f32);

impl Rate {
    pub fn at(step: usize, rate: f64) -> Self {
        let seen = |decay: f32| 1.0 - f64::from(decay).powf(step as f64 + 1.0);
        Self((rate * seen(SECOND_DECAY).sqrt() / seen(FIRST_DECAY)) as f32)
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Moments {
    pub first: Vec<f32>,
    pub second: Vec<f32>,
}

impl Moments {
    pub fn new(count: usize) -> Self {
        Self { first: vec![0.0; count], second: vec![0.0; count] }
    }

    /// Takes in `gradient`, and replaces it by the step to subtract.
    pub fn turn_into_step(&mut self, gradient: &mut [f32], rate: Rate) {
        for ((first, second), slope) in self.first.iter_mut().zip(&mut self.second).zip(gradient) {
            *first = FIRST_DECAY * *first + (1.0 - FIRST_DECAY) * *slope;
            *second = SECOND_DECAY * *second + (1.0 - SECOND_DECAY) * *slope * *slope;
            *slope = rate.0 * *first / (second.sqrt() + EPSILON);
        }
    }
}
