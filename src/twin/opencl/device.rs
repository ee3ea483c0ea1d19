//! Finds OpenCL devices, and asks each what it can hold.

use ocl::core::{self, DeviceInfo, DeviceInfoResult};
use ocl::flags::DeviceType;

use crate::twin::Failure;

const REMEDY: &str =
    "install your GPU's OpenCL driver, or PoCL for the CPU (Debian: pocl-opencl-icd)";

#[derive(Clone, Debug)]
pub(crate) struct Device {
    pub(super) platform: ocl::Platform,
    pub(super) id: ocl::Device,
    pub name: String,
    pub is_gpu: bool,
    /// Floats to a vector.
    pub lanes: usize,
    /// Work-items to a group.
    pub group: usize,
    pub compute_units: usize,
    /// In bytes, as are the next two. None where local memory is no faster than global.
    pub local_memory: usize,
    pub largest_buffer: usize,
    pub memory: usize,
}

impl Device {
    /// Every device of every platform. There is at least one.
    pub fn all() -> Result<Vec<Self>, Failure> {
        let platforms = core::get_platform_ids().unwrap_or_default();
        if platforms.is_empty() {
            return Err(format!("no OpenCL platform was found; {REMEDY}"));
        }
        let mut devices = vec![];
        for platform in platforms.into_iter().map(ocl::Platform::new) {
            let ids = ocl::Device::list_all(platform).unwrap_or_default();
            devices.extend(ids.into_iter().filter_map(|id| Self::ask(platform, id)));
        }
        if devices.is_empty() {
            Err(format!("no OpenCL device was found; {REMEDY}"))
        } else {
            Ok(devices)
        }
    }

    fn ask(platform: ocl::Platform, id: ocl::Device) -> Option<Self> {
        macro_rules! info {
            ($name:ident) => {
                match id.info(DeviceInfo::$name) {
                    Ok(DeviceInfoResult::$name(value)) => value,
                    _ => return None,
                }
            };
        }
        let is_gpu = info!(Type).contains(DeviceType::GPU);
        let lanes = info!(PreferredVectorWidthFloat) as usize;
        let on_chip = matches!(info!(LocalMemType), core::DeviceLocalMemType::Local);
        Some(Self {
            platform,
            id,
            name: info!(Name),
            is_gpu,
            lanes: if !is_gpu && [2, 4, 8, 16].contains(&lanes) { lanes } else { 1 },
            // A CPU runs a group's work-items one after another, so that one is as good as many.
            group: if is_gpu { info!(MaxWorkGroupSize).min(128) } else { 1 },
            compute_units: info!(MaxComputeUnits) as usize,
            local_memory: if on_chip { info!(LocalMemSize) as usize } else { 0 },
            largest_buffer: info!(MaxMemAllocSize) as usize,
            memory: info!(GlobalMemSize) as usize,
        })
    }
}
