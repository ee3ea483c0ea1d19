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
        .with_src("../src/surrogates/parametric/scenario.rs")
        .with_src("../src/terms/trade/calls.rs");
    sources.generate().unwrap().write(&mut header);
    if env::var_os("UPDATE_HEADER").is_some() {
        fs::write("../include/bermudan.h", &header).unwrap();
    }
    let current = fs::read("../include/bermudan.h").unwrap() == header;
    assert!(current, "run: UPDATE_HEADER=1 cargo test -p bermudan-c header");
}

/// The structs, constants and functions of a header, without their comments.
fn declarations(header: &str) -> Vec<String> {
    let code = |paragraph: &str| {
        paragraph.lines().map(str::trim).filter(|line| !line.starts_with("//")).collect()
    };
    header.split("\n\n").map(code).collect()
}

#[test]
fn all_that_was_released_is_still_declared_as_it_was() {
    let current = declarations(include_str!("../../include/bermudan.h"));
    let headers = [include_str!("released/bermudan.h"), include_str!("released/bermudan-2.h")];
    for released in headers.into_iter().flat_map(declarations) {
        if released.contains("#define BERMUDAN_VERSION") {
            continue;
        }
        assert!(current.contains(&released), "{released}");
    }
}
