//! Training through the command: configs, checkpoints and devices.

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use crate::run::{Desk, Ran};

/// Written at format version 1, with the checkpoint beside it.
const CONFIG: &str = include_str!("../data/v1/config.toml");
const DEVICES: &[&str] = if cfg!(feature = "opencl") { &["cpu", "opencl"] } else { &["cpu"] };

fn desk(config: &str) -> Desk {
    Desk::new().with("mine.toml", config)
}

fn train(out: &str, device: &str) -> String {
    format!("train --config mine.toml --out {out} --device {device}")
}

#[test]
fn a_killed_and_resumed_run_ends_with_the_weights_of_an_unbroken_one() {
    for (device, optimiser) in
        DEVICES.iter().flat_map(|device| [(device, "soap"), (device, "adam")])
    {
        let desk = desk(&CONFIG.replace("\"soap\"", &format!("{optimiser:?}")));
        desk.run(&train("whole.bin", device))
            .says(0, &["training with", "validation error", "left"]);

        // The first report comes after the first checkpoint.
        let mut child =
            desk.command(&train("broken.bin", device)).stderr(Stdio::piped()).spawn().unwrap();
        let mut lines = BufReader::new(child.stderr.take().unwrap()).lines();
        assert!(lines.any(|line| line.unwrap().contains("step 128 of")));
        child.kill().and_then(|()| child.wait()).unwrap();
        assert!(!desk.path("broken.bin").exists());

        desk.run(&format!("{} --seed 2", train("broken.bin", device)))
            .says(1, &["another seed or config"]);
        let resumed = desk.run(&train("broken.bin", device)).says(0, &["resuming from"]);
        assert!(
            !resumed.err.contains("step 128 of") && !desk.path("broken.bin.checkpoint").exists()
        );
        assert!(desk.read("broken.bin") == desk.read("whole.bin"), "{device}, {optimiser}");
    }
}

#[test]
fn a_config_and_a_checkpoint_of_version_1_still_open() {
    let desk = desk(CONFIG).with("w.bin.checkpoint", include_bytes!("../data/v1/checkpoint"));
    desk.run(&train("w.bin", "cpu")).says(0, &["resuming from", "step 256 of", "wrote w.bin"]);
}

#[test]
fn nonsense_in_a_checkpoint_under_a_valid_checksum_is_refused() {
    let saved = include_bytes!("../data/v1/checkpoint");
    // The body starts with the length of a text. After the network's name come its four sizes, its
    // step, and the length of its weights.
    let name = saved.windows(13).position(|bytes| bytes == b"\x05\0\0\0\0\0\0\0payer").unwrap();
    let step = name + 13 + 4 * 8;
    let absurd = (1u64 << 60).to_le_bytes();
    let faults: [(usize, &[u8], &str); 6] = [
        (16, &absurd, "malformed body"),
        (name, &absurd, "malformed body"),
        (step + 8, &absurd, "malformed body"),
        (step - 8, &absurd, "\"payer\" is malformed"),
        (step, &absurd, "\"payer\" is malformed"),
        (step + 16, &f32::NAN.to_le_bytes(), "\"payer\" is malformed"),
    ];
    for (offset, bytes, cause) in faults {
        let mut file = saved[..saved.len() - 4].to_vec();
        file[offset..][..bytes.len()].copy_from_slice(bytes);
        file.extend(crc32fast::hash(&file).to_le_bytes());
        let desk = desk(CONFIG).with("w.bin.checkpoint", &file);
        desk.run(&train("w.bin", "cpu")).says(1, &[cause, "to start afresh"]);
        assert!(desk.read("w.bin.checkpoint") == file);
    }
}

#[test]
fn a_diverging_run_leaves_good_weights_alone() {
    let desk =
        desk(&CONFIG.replace("learning_rate = 0.01", "learning_rate = 1e6")).with("w.bin", "good");
    desk.run(&train("w.bin", "cpu")).says(1, &["diverged", "lower learning_rate"]);
    assert_eq!(desk.read("w.bin"), b"good");
}

#[test]
fn a_printed_preset_can_be_edited_and_passed_back() {
    let printed = Desk::new().run("train --preset quick --print-config").says(0, &[]).out;
    let desk = desk(
        &printed
            .replace("samples = 131072", "samples = 1024")
            .replace("[0.009, 2.05]", "[0.5, 3.0]"),
    );
    desk.run(&train("w.bin", "cpu")).says(0, &[]);
    assert!(desk.run("inspect w.bin").out.contains("0.5 to 3"));
    for (old, new, cause) in [
        ("width = 32", "width = 33", "steps of 16"),
        ("epochs", "epoch", "unknown field"),
        ("version = 1", "version = 2", "reads version 1"),
    ] {
        self::desk(&printed.replace(old, new))
            .run(&train("w.bin", "cpu"))
            .says(1, &["mine.toml", cause]);
    }
}

#[test]
fn a_book_network_trains_with_its_guard() {
    let desk = desk(include_str!("../data/v1/book.toml"));
    desk.run(&train("w.bin", "cpu")).says(0, &["guard"]);
    let [found, exact] =
        ["--weights w.bin", "--engine exact"].map(|flags| desk.prices(flags)[0] / 25e6);
    assert!((found - exact).abs() < 2e-4);
}

#[test]
fn a_trade_network_trains_and_resumes_on_the_cpu() {
    let desk = desk(include_str!("../data/v1/trade.toml"));
    desk.run(&train("whole.bin", "auto")).says(0, &["on the CPU", "validation error"]);
    let [found, exact] = ["--weights whole.bin --engine network", "--engine exact"]
        .map(|flags| desk.prices(flags)[0] / 25e6);
    assert!((found - exact).abs() < 2e-4, "{found} for {exact}");

    let mut child =
        desk.command(&train("broken.bin", "cpu")).stderr(Stdio::piped()).spawn().unwrap();
    let mut lines = BufReader::new(child.stderr.take().unwrap()).lines();
    assert!(lines.any(|line| line.unwrap().contains("step 128 of")));
    child.kill().and_then(|()| child.wait()).unwrap();
    desk.run(&train("broken.bin", "cpu")).says(0, &["resuming from"]);
    assert!(desk.read("broken.bin") == desk.read("whole.bin"));
}

#[test]
fn a_domain_must_suit_its_kind() {
    let config = include_str!("../data/v1/trade.toml");
    for (old, new, cause) in [
        ("convexity", "concavity", "domain.concavity is unknown"),
        ("[0, 0.3]", "[0, 0.9]", "must lie within ranges.error_scale_bp"),
        ("batch = 32", "batch = 8", "a multiple of 16"),
        ("width = 16", "width = 80", "64 at most"),
    ] {
        desk(&config.replace(old, new)).run(&train("w.bin", "cpu")).says(1, &[cause]);
    }
}

#[test]
fn asking_for_opencl_never_falls_back() {
    let desk = desk(CONFIG);
    let without_platforms =
        |call: &str| Ran::of(desk.command(call).env("OCL_ICD_VENDORS", desk.path("")));
    let remedy = if cfg!(feature = "opencl") { "pocl-opencl-icd" } else { "--features opencl" };
    without_platforms(&train("w.bin", "opencl")).says(1, &[remedy]);
    assert_eq!(desk.run(&train("w.bin", "opencl:99")).status, 1);
    assert!(!desk.path("w.bin").exists());
    without_platforms(&train("w.bin", "auto")).says(0, &["ndarray"]);
    let listed = desk.run("devices").says(0, &[]).out;
    assert!(DEVICES.iter().all(|device| listed.contains(device)), "{listed}");
}
