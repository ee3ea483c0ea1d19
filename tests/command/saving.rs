//! Writing a file changes its contents, and loses nothing else.
#![cfg(unix)]

use std::fs::{self, File, Permissions};
use std::os::unix::fs::{FileTypeExt, PermissionsExt, symlink};
use std::process::{Command, Stdio};
use std::thread;

use crate::run::{Desk, Ran};

const WEIGHTS: &[u8] = include_bytes!("../data/v1/parametric.bin");
const REPORT: &str = "validate --weights w.bin --points 16 --report";

fn desk() -> Desk {
    Desk::new().with("w.bin", WEIGHTS)
}

fn is_report(bytes: &[u8]) -> bool {
    String::from_utf8_lossy(bytes).contains("<svg")
}

#[test]
fn a_link_stays_a_link_and_its_file_keeps_its_permissions() {
    let desk = desk().with("old.html", "old").with("old.html.partial", "mine");
    fs::set_permissions(desk.path("old.html"), Permissions::from_mode(0o640)).unwrap();
    for (link, target) in [("link", "old.html"), ("dangling", "new.html")] {
        symlink(target, desk.path(link)).unwrap();
        desk.run(&format!("{REPORT} {link}")).says(0, &[]);
        assert!(desk.path(link).is_symlink() && is_report(&desk.read(target)));
    }
    assert_eq!(fs::metadata(desk.path("old.html")).unwrap().permissions().mode() & 0o777, 0o640);
    assert_eq!(desk.read("old.html.partial"), b"mine");
}

#[test]
fn a_pipe_is_written_to_and_not_replaced() {
    let desk = desk();
    assert!(Command::new("mkfifo").arg(desk.path("pipe")).status().unwrap().success());
    let pipe = desk.path("pipe");
    let reader = thread::spawn(move || fs::read(pipe).unwrap());
    desk.run(&format!("{REPORT} pipe")).says(0, &[]);
    assert!(fs::metadata(desk.path("pipe")).unwrap().file_type().is_fifo());
    assert!(is_report(&reader.join().unwrap()));
}

#[test]
fn redirected_standard_output_keeps_what_was_printed() {
    let desk = desk();
    let out = File::create(desk.path("out")).unwrap();
    symlink("/dev/fd/1", desk.path("stdout")).unwrap();
    Ran::of(desk.command(&format!("{REPORT} stdout")).stdout(out)).says(0, &[]);
    assert!(desk.read("out").starts_with(b"parametric") && is_report(&desk.read("out")));
}

#[test]
fn a_commands_own_input_is_never_overwritten() {
    let config = include_bytes!("../data/v1/config.toml");
    let desk = desk().with("mine.toml", config);
    symlink("w.bin", desk.path("link")).unwrap();
    for call in [
        &format!("{REPORT} ./w.bin"),
        &format!("{REPORT} link"),
        "train --config mine.toml --out mine.toml",
    ] {
        desk.run(call).says(1, &["is an input of this command"]);
    }
    assert!(desk.read("w.bin") == WEIGHTS && desk.read("mine.toml") == config);
}

#[test]
fn a_report_that_cannot_be_written_is_refused_before_the_work() {
    assert_eq!(desk().run(&format!("{REPORT} gone/r.html")).says(1, &["cannot write"]).out, "");
}

#[test]
fn a_closed_pipe_still_gets_its_report_written() {
    let desk = desk();
    let mut command = desk.command(&format!("{REPORT} r.html"));
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
    drop(child.stdout.take());
    assert!(child.wait().unwrap().success() && is_report(&desk.read("r.html")));
}
