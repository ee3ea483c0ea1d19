//! Chooses where to train.

use std::fmt;

use crate::twin::cpu::Cpu;
#[cfg(feature = "opencl")]
use crate::twin::opencl;
use crate::twin::{Backend, Failure, Problem};

/// Where to train.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Device {
    /// An OpenCL GPU if there is one, else any OpenCL device, else `ndarray`.
    Auto,
    /// `ndarray`, on all cores.
    Cpu,
    /// OpenCL, preferring a GPU. It never falls back to `ndarray`.
    OpenCl,
    /// The OpenCL device with this number, as `bermudan devices` lists them.
    OpenClAt(usize),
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

    pub fn choose(device: Device) -> Result<Self, Failure> {
        let number = match device {
            Device::Cpu => return Ok(Self::Cpu),
            Device::Auto => return Ok(Self::choose(Device::OpenCl).unwrap_or(Self::Cpu)),
            Device::OpenCl => None,
            Device::OpenClAt(number) => Some(number),
        };
        let devices = Self::opencl()?;
        let number = number.or_else(|| devices.iter().position(Self::is_gpu)).unwrap_or(0);
        let missing =
            || format!("there is no OpenCL device {number}; `bermudan devices` lists them");
        devices.into_iter().nth(number).ok_or_else(missing)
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
                write!(f, "OpenCL on {} ({kind}; compute units: {units})", device.name)
            }
        }
    }
}
