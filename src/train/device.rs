//! Chooses where to train.

use std::fmt;

use crate::nn::twin::cpu::Cpu;
#[cfg(feature = "opencl")]
use crate::nn::twin::opencl;
use crate::nn::twin::{Backend, Failure, Problem};

/// Where to train.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Device {
    /// An OpenCL GPU if there is one, else any OpenCL device, else `ndarray`. It passes over a
    /// device that is unavailable or too old, or on which the kernels fail.
    Auto,
    /// `ndarray`, on all cores.
    Cpu,
    /// OpenCL, preferring a GPU. It never falls back to `ndarray`.
    OpenCl,
    /// The OpenCL device with this number, as `bermudan devices` lists them.
    OpenClAt(usize),
}

#[cfg(feature = "run")]
impl Device {
    /// From the text of `--device`. An `Err` is the remedy.
    pub(crate) fn named(text: &str) -> Result<Self, String> {
        match (text, text.strip_prefix("opencl:").map(str::parse)) {
            ("auto", _) => Ok(Self::Auto),
            ("cpu", _) => Ok(Self::Cpu),
            ("opencl", _) => Ok(Self::OpenCl),
            (_, Some(Ok(number))) => Ok(Self::OpenClAt(number)),
            _ => {
                Err("write auto, cpu, opencl, or opencl:N with a number from `bermudan devices`"
                    .into())
            }
        }
    }
}

pub(crate) enum Hardware {
    Cpu,
    #[cfg(feature = "opencl")]
    OpenCl(opencl::Device),
}

impl Hardware {
    /// The OpenCL devices, in the order of their numbers.
    pub fn opencl() -> Result<Vec<Self>, Failure> {
        #[cfg(feature = "opencl")]
        return Ok(opencl::Device::all()?.into_iter().map(Self::OpenCl).collect());
        #[cfg(not(feature = "opencl"))]
        Err("this build has no OpenCL; build it with `--features opencl`, or use --device cpu"
            .into())
    }

    fn is_gpu(&self) -> bool {
        match self {
            Self::Cpu => false,
            #[cfg(feature = "opencl")]
            Self::OpenCl(device) => device.is_gpu,
        }
    }

    fn try_out(&mut self) -> bool {
        match self {
            Self::Cpu => true,
            #[cfg(feature = "opencl")]
            Self::OpenCl(device) => device.try_out(),
        }
    }

    pub fn backend(&self, problem: &Problem) -> Result<Box<dyn Backend>, Failure> {
        Ok(match self {
            Self::Cpu => Box::new(Cpu::new(problem)),
            #[cfg(feature = "opencl")]
            Self::OpenCl(device) => Box::new(opencl::OpenCl::new(problem, device)?),
        })
    }
}

impl fmt::Display for Hardware {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Cpu => f.write_str("ndarray on the CPU"),
            #[cfg(feature = "opencl")]
            Self::OpenCl(device) => {
                let (kind, units) =
                    (if device.is_gpu { "GPU" } else { "CPU" }, device.compute_units);
                write!(f, "OpenCL on {} ({kind}; compute units: {units})", device.name)?;
                device.flaw.map_or(Ok(()), |flaw| write!(f, ", which {flaw}"))
            }
        }
    }
}

/// The hardware to train on, and the OpenCL devices that would have gone before it, by number.
pub(crate) struct Choice {
    pub hardware: Hardware,
    passed_over: Vec<(usize, Hardware)>,
}

/// The devices with their numbers, GPUs first.
fn by_preference(devices: Vec<Hardware>) -> Vec<(usize, Hardware)> {
    let mut numbered: Vec<_> = devices.into_iter().enumerate().collect();
    numbered.sort_by_key(|(_, device)| !device.is_gpu());
    numbered
}

impl Choice {
    pub fn of(device: Device) -> Result<Self, Failure> {
        let (candidates, last_resort) = match device {
            Device::Cpu => (vec![], Hardware::Cpu),
            Device::Auto => (by_preference(Hardware::opencl().unwrap_or_default()), Hardware::Cpu),
            Device::OpenCl => {
                let mut devices = by_preference(Hardware::opencl()?);
                let (_, last) = devices.pop().expect("there is at least one");
                (devices, last)
            }
            Device::OpenClAt(number) => {
                let missing =
                    || format!("there is no OpenCL device {number}; `bermudan devices` lists them");
                (vec![], Hardware::opencl()?.into_iter().nth(number).ok_or_else(missing)?)
            }
        };
        Ok(Self::first_that_works(candidates, last_resort))
    }

    /// The last resort is not tried out: if it fails, training tells why in full.
    fn first_that_works(candidates: Vec<(usize, Hardware)>, last_resort: Hardware) -> Self {
        let mut passed_over = vec![];
        for (number, mut hardware) in candidates {
            if hardware.try_out() {
                return Self { hardware, passed_over };
            }
            passed_over.push((number, hardware));
        }
        Self { hardware: last_resort, passed_over }
    }
}

impl fmt::Display for Choice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.hardware)?;
        for (number, device) in &self.passed_over {
            write!(f, "; passed over opencl:{number}, {device}")?;
        }
        Ok(())
    }
}

#[cfg(feature = "opencl")]
#[test]
fn a_gpu_goes_first_and_if_it_has_a_flaw_the_next_device_is_chosen() {
    let mut sound = opencl::Device::all().unwrap().swap_remove(0);
    (sound.name, sound.is_gpu) = ("sound".into(), false);
    let mut busy = sound.clone();
    (busy.name, busy.is_gpu, busy.flaw) = ("busy".into(), true, Some("is not available"));
    let candidates = by_preference([sound, busy].map(Hardware::OpenCl).into());
    let told = Choice::first_that_works(candidates, Hardware::Cpu).to_string();
    assert!(told.starts_with("OpenCL on sound"), "{told}");
    assert!(told.contains("passed over opencl:1, OpenCL on busy"), "{told}");
}
