//! Finds OpenCL devices, asks each what it can hold, and tries it out.

use std::ptr::null_mut;
use std::sync::LazyLock;

use ocl::core::{self, DeviceInfo, DeviceInfoResult};
use ocl::flags::DeviceType;

use super::OpenCl;
use crate::nn::twin::{Architecture, Backend, Columns, Differentials, Failure, Objective, Problem};

const REMEDY: &str =
    "install your GPU's OpenCL driver, or PoCL for the CPU (Debian: pocl-opencl-icd)";

#[derive(Clone, Debug)]
pub(crate) struct Device {
    pub(super) platform: ocl::Platform,
    pub(super) id: ocl::Device,
    pub name: String,
    /// Why it cannot train, as far as is known: "is not available", for one.
    pub flaw: Option<&'static str>,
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

/// With no driver, `ocl` retries for ten seconds before it says so. So ask the loader first.
fn platforms() -> Vec<ocl::Platform> {
    let mut count = 0;
    // SAFETY: with no room for a list, the call writes to `count` alone.
    let status = unsafe { ocl::ffi::clGetPlatformIDs(0, null_mut(), &raw mut count) };
    if status != ocl::ffi::CL_SUCCESS || count == 0 {
        return vec![];
    }
    core::get_platform_ids().unwrap_or_default().into_iter().map(ocl::Platform::new).collect()
}

/// The major and minor number in a text such as "OpenCL C 1.2 PoCL".
fn language_version(text: &str) -> Option<[u32; 2]> {
    let (major, minor) = text.split_whitespace().nth(2)?.split_once('.')?;
    Some([major.parse().ok()?, minor.parse().ok()?])
}

impl Device {
    /// Every device of every platform. There is at least one.
    pub fn all() -> Result<Vec<Self>, Failure> {
        // A loader that is still starting on one thread may tell another that it has no driver.
        static FOUND: LazyLock<Result<Vec<Device>, Failure>> = LazyLock::new(Device::find);
        FOUND.clone()
    }

    fn find() -> Result<Vec<Self>, Failure> {
        let platforms = platforms();
        if platforms.is_empty() {
            return Err(format!("no OpenCL platform was found; {REMEDY}"));
        }
        let mut devices = vec![];
        for platform in platforms {
            let ids = ocl::Device::list_all(platform).unwrap_or_default();
            devices.extend(ids.into_iter().map(|id| Self::ask(platform, id)));
        }
        if devices.is_empty() {
            Err(format!("no OpenCL device was found; {REMEDY}"))
        } else {
            Ok(devices)
        }
    }

    /// A device that does not answer a question is taken to have none of what was asked about.
    fn ask(platform: ocl::Platform, id: ocl::Device) -> Self {
        macro_rules! info {
            ($name:ident) => {
                match id.info(DeviceInfo::$name) {
                    Ok(DeviceInfoResult::$name(value)) => Some(value),
                    _ => None,
                }
            };
        }
        let language = info!(OpenclCVersion).and_then(|text| language_version(&text));
        let flaw = if info!(Available) != Some(true) {
            Some("is not available")
        } else if info!(CompilerAvailable) != Some(true) {
            Some("has no compiler")
        } else if language.is_none_or(|version| version < [1, 2]) {
            Some("is older than OpenCL 1.2")
        } else {
            None
        };
        let is_gpu = info!(Type).is_some_and(|kind| kind.contains(DeviceType::GPU));
        let lanes = info!(PreferredVectorWidthFloat).unwrap_or(1) as usize;
        let on_chip = matches!(info!(LocalMemType), Some(core::DeviceLocalMemType::Local));
        Self {
            platform,
            id,
            name: info!(Name).unwrap_or("a device with no name".into()),
            flaw,
            is_gpu,
            lanes: if !is_gpu && [2, 4, 8, 16].contains(&lanes) { lanes } else { 1 },
            // A CPU runs a group's work-items one after another, so that one is as good as many.
            group: if is_gpu { info!(MaxWorkGroupSize).unwrap_or(1).min(128) } else { 1 },
            compute_units: info!(MaxComputeUnits).unwrap_or(1) as usize,
            local_memory: if on_chip { info!(LocalMemSize).unwrap_or(0) as usize } else { 0 },
            largest_buffer: info!(MaxMemAllocSize).unwrap_or(0) as usize,
            memory: info!(GlobalMemSize).unwrap_or(0) as usize,
        }
    }

    /// Whether the kernels build and run, on the smallest of networks. If not, `flaw` says so.
    pub fn try_out(&mut self) -> bool {
        let architecture = Architecture { inputs: 1, width: 1, depth: 1, outputs: 1 };
        let columns = Columns { inputs: 1, outputs: 1, differentials: Differentials::Jacobian };
        let problem = Problem { architecture, columns, batch: 1, importance: vec![1.0; 2] };
        let one_gradient = |mut backend: OpenCl| {
            let weights = vec![0.0; architecture.weights()];
            backend.add(vec![0.0; columns.count()])?;
            backend.gradient(&weights, 0, &mut weights.clone())
        };
        if self.flaw.is_none() && OpenCl::new(&problem, self).and_then(one_gradient).is_err() {
            self.flaw = Some("fails to build or run the kernels");
        }
        self.flaw.is_none()
    }
}
