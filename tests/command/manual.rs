//! The manual's commands print what it shows, and its examples are those that are built.

use std::fs;
use std::process::Command;

use crate::run::Ran;

fn is_unit_of_time(word: &str) -> bool {
    ["ns", "µs", "ms"].contains(&word.trim_end_matches([',', '.']))
}

/// Other processors round differently, so that a number need only be near.
/// A fit's errors and times differ far more, and its own tests hold it to the exact pricer.
fn agree(call: &str, shown: &str, found: &str) -> bool {
    match [shown, found].map(|word| word.replace(',', "").parse::<f64>()) {
        [Ok(_), Ok(_)] if call.contains(" fit ") => true,
        [Ok(shown), Ok(found)] => (shown - found).abs() <= 1e-3 * shown.abs(),
        _ => shown == found || [shown, found].map(is_unit_of_time) == [true; 2],
    }
}

#[test]
fn commands_print_what_the_manual_shows() {
    for page in [
        "README.md",
        "docs/calls.md",
        "docs/commands.md",
        "docs/files.md",
        "docs/questions.md",
        "docs/term-sheets.md",
        "docs/risk.md",
        "docs/weights.md",
    ] {
        let text = fs::read_to_string(page).unwrap().replace("\\\n", "");
        let blocks: Vec<_> = text.split("```console\n$ ").skip(1).collect();
        assert!(!blocks.is_empty(), "{page}");
        for block in blocks {
            let (call, shown) = block.split("```").next().unwrap().split_once('\n').unwrap();
            let arguments =
                call.strip_prefix("cargo run --release --").or(call.strip_prefix("bermudan"));
            let found = Ran::of(
                Command::new(env!("CARGO_BIN_EXE_bermudan"))
                    .args(arguments.unwrap().split_whitespace()),
            )
            .says(0, &[])
            .out;
            let [shown, words] =
                [shown, &found].map(|text| text.split_whitespace().collect::<Vec<_>>());
            let same = shown.len() == words.len()
                && shown.iter().zip(words).all(|(shown, found)| agree(call, shown, found));
            assert!(same, "{page}: {call} prints\n{found}");
        }
    }
}

#[test]
fn the_readme_shows_the_examples_that_are_built() {
    for path in ["examples/price.rs", "capi/examples/ticks.cpp"] {
        let example = fs::read_to_string(path).unwrap();
        let (_, code) = example.split_once("\n\n").unwrap();
        assert!(include_str!("../../README.md").contains(code), "{path}");
    }
}
