//! Training where a driver or the disk fails. `faults.c` makes them.
#![cfg(target_os = "linux")]

use std::process::Command;

use crate::run::{Desk, Ran};

const TRAIN: &str = "train --config mine.toml --out w.bin --device";

fn desk() -> Desk {
    let config = include_str!("../data/v1/config.toml").replace("epochs = 48", "epochs = 1");
    let desk = Desk::new().with("mine.toml", config).with("faults.c", include_str!("faults.c"));
    let mut compiler = Command::new("cc");
    compiler.args(["-shared", "-fPIC", "faults.c", "-ldl", "-o", "faults.so"]);
    Ran::of(compiler.current_dir(desk.path(""))).says(0, &[]);
    desk
}

fn with_fault(desk: &Desk, fault: &str, arguments: &str) -> Command {
    let mut command = desk.command(arguments);
    command.env("LD_PRELOAD", desk.path("faults.so")).env("FAULT", fault);
    command
}

#[test]
fn the_checkpoint_stays_until_the_weights_are_safely_on_the_disk() {
    let (desk, train) = (desk(), format!("{TRAIN} cpu"));
    Ran::of(&mut with_fault(&desk, "sync", &train)).says(1, &["cannot write w.bin: "]);
    desk.run(&train).says(0, &["resuming from"]);
    assert!(!desk.path("w.bin.checkpoint").exists());
}

#[cfg(feature = "opencl")]
#[test]
fn auto_passes_over_a_faulty_device_and_says_why_but_opencl_stops() {
    let desk = desk();
    for (fault, why_passed_over, why_stopped) in [
        ("unavailable", "which is not available", "is not available"),
        ("old", "which is older than OpenCL 1.2", "is older than OpenCL 1.2"),
        ("build", "which fails to build", "the kernels did not build"),
    ] {
        let train = |device| Ran::of(&mut with_fault(&desk, fault, &format!("{TRAIN} {device}")));
        train("opencl").says(1, &[why_stopped, "update its driver, or use --device cpu"]);
        train("auto").says(0, &["training with ndarray", "passed over opencl:0", why_passed_over]);
    }
}

#[cfg(feature = "opencl")]
#[test]
fn with_no_driver_the_answer_comes_without_a_sleep() {
    let desk = desk();
    let mut command = with_fault(&desk, "sleep", "devices");
    Ran::of(command.env("OCL_ICD_VENDORS", desk.path(""))).says(0, &["no OpenCL platform"]);
}
