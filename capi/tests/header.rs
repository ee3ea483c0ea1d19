//! Keeps `include/bermudan.h` current.

use std::{env, fs};

#[test]
fn the_header_is_what_cbindgen_generates() {
    let config = cbindgen::Config::from_file("cbindgen.toml").unwrap();
    let (text, number) = (env!("CARGO_PKG_VERSION"), bermudan_c::bermudan_version_number());
    let version =
        format!("\n#define BERMUDAN_VERSION {text:?}\n#define BERMUDAN_VERSION_NUMBER {number}");
    let builder = cbindgen::Builder::new().with_config(config).with_after_include(version);
    let mut header = vec![];
    let sources = builder
        .with_src("src/lib.rs")
        .with_src("../src/parametric/scenario.rs")
        .with_src("../src/trade/calls.rs");
    sources.generate().unwrap().write(&mut header);
    if env::var_os("UPDATE_HEADER").is_some() {
        fs::write("../include/bermudan.h", &header).unwrap();
    }
    let current = fs::read("../include/bermudan.h").unwrap() == header;
    assert!(current, "run: UPDATE_HEADER=1 cargo test -p bermudan-c header");
}
