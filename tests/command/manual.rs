//! The manual's commands print what it shows, and its code is code that is run.
//!
//! A `console` block is run. An `sh` block is not: it installs, builds, or takes minutes.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::run::Ran;

const COMMAND: &str = env!("CARGO_BIN_EXE_bermudan");

/// How the guide calls each tick loop, and where `scripts/test` builds it, beside the command.
const TICK_LOOPS: [(&str, &str); 2] = [
    ("cargo run --release --example fit_ticks", "examples/fit_ticks"),
    ("target/ticks", "fit_ticks"),
];

/// Other processors round differently, so that a number need only be within this ratio.
const ROUNDING: f64 = 1.001;
/// Training magnifies that rounding, so that each processor makes a network of its own. This is the
/// ratio between their buckets.
const RETRAINED_RISK: f64 = 1.02;
/// The ratio between their errors, which differ as much as those of two seeds.
const RETRAINED_ERROR: f64 = 3.0;
/// What a training prints above this is no error, but a price or a count.
const LARGEST_ERROR: f64 = 10_000.0;

fn pages() -> Vec<PathBuf> {
    let docs = fs::read_dir("docs").unwrap().map(|entry| entry.unwrap().path());
    let pages = docs.filter(|path| path.extension().is_some_and(|end| end == "md"));
    pages.chain(["README.md".into()]).collect()
}

fn blocks(page: &Path, language: &str) -> Vec<String> {
    let text = fs::read_to_string(page).unwrap();
    let body = |rest: &str| rest.split("```").next().unwrap().to_owned();
    text.split(&format!("```{language}\n")).skip(1).map(body).collect()
}

/// Each command of a page, with the output that is shown under it.
fn calls(page: &Path) -> Vec<(String, String)> {
    let text = format!("\n{}", blocks(page, "console").concat()).replace("\\\n", "");
    let split = |call: &str| {
        let (call, shown) = call.split_once('\n').unwrap_or((call, ""));
        (call.to_owned(), shown.to_owned())
    };
    text.split("\n$ ").skip(1).map(split).collect()
}

fn is_tick_loop(call: &str) -> bool {
    TICK_LOOPS.iter().any(|(shown, _)| call.starts_with(shown))
}

/// A folder with a clone's examples and weights, so that what a page writes stays out of the clone.
fn clone() -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    Ran::of(Command::new("cp").args(["-R", "examples", "weights"]).arg(folder.path())).says(0, &[]);
    folder
}

fn ratio_allowed(call: &str, shown: f64) -> f64 {
    let measures = call.split_whitespace().any(|word| ["fit", "train", "validate"].contains(&word));
    if measures && shown < LARGEST_ERROR {
        RETRAINED_ERROR
    } else if is_tick_loop(call) {
        RETRAINED_RISK
    } else {
        ROUNDING
    }
}

fn agree(call: &str, shown: &str, found: &str) -> bool {
    match [shown, found].map(|word| word.replace(',', "").parse::<f64>()) {
        _ if shown == found => true,
        [Ok(shown), Ok(found)] => {
            let most = ratio_allowed(call, shown);
            (1.0 / most..=most).contains(&(found / shown))
        }
        _ => {
            let [shown, found] = [shown, found].map(|row| Vec::from_iter(row.split(',')));
            shown.len() > 1 && all_agree(call, &shown, &found)
        }
    }
}

fn all_agree(call: &str, shown: &[&str], found: &[&str]) -> bool {
    shown.len() == found.len()
        && shown.iter().zip(found).all(|(shown, found)| agree(call, shown, found))
}

fn words_without_times(text: &str) -> Vec<&str> {
    let mut words = vec![];
    for word in text.split_whitespace() {
        if ["ns", "µs", "ms"].contains(&word.trim_end_matches([',', '.'])) {
            words.pop();
        } else {
            words.push(word);
        }
    }
    words
}

#[track_caller]
fn check(folder: &Path, call: &str, shown: &str) {
    let built = Path::new(COMMAND).parent().unwrap();
    let script = TICK_LOOPS
        .iter()
        .fold(call.to_owned(), |call, (shown, path)| call.replace(shown, &format!("\"$0\"/{path}")))
        .replace("cargo run --release --", "bermudan");
    let script = format!("set -o pipefail; PATH=$0:$PATH; {script}");
    let ran = Ran::of(Command::new("bash").args(["-c", &script]).arg(built).current_dir(folder))
        .says(shown.contains("error: ").into(), &[]);
    // Of standard error, the pages leave out progress and notes.
    let told =
        ran.err.lines().filter(|line| line.starts_with("error: ") || line.starts_with("wrote "));
    let found = told.fold(ran.out, |text, line| text + line + "\n");
    let same = all_agree(call, &words_without_times(shown), &words_without_times(&found));
    assert!(same, "{call} prints\n{found}");
}

#[test]
fn commands_print_what_the_manual_shows() {
    for page in ["README.md", "docs/guide.md", "docs/training.md"] {
        assert!(!calls(page.as_ref()).is_empty(), "{page}");
    }
    for page in pages() {
        let folder = clone();
        for (call, shown) in calls(&page).iter().filter(|(call, _)| !is_tick_loop(call)) {
            check(folder.path(), call, shown);
        }
    }
}

#[test]
#[ignore = "needs the Rust and C++ examples, which scripts/test builds first"]
fn tick_loops_print_what_the_guide_shows() {
    let mut loops = calls("docs/guide.md".as_ref());
    loops.retain(|(call, _)| is_tick_loop(call));
    assert_eq!(loops.len(), TICK_LOOPS.len());
    for (call, shown) in loops {
        check(clone().path(), &call, &shown);
    }
}

#[test]
fn the_readmes_embedding_runs() {
    fn main() -> Result<(), Box<dyn std::error::Error>> {
        let file = std::fs::read("weights/sofr.fit")?;
        let fit = bermudan::Fit::open(&file)?;
        let book = fit.part("book")?;
        let mut quotes: Vec<f64> = fit.quotes().collect();
        let mut buckets = vec![0.0; quotes.len()];
        quotes[8] += 0.0001; // The 10Y rate ticks up by 1 bp.
        let price = book.price(&quotes, &mut buckets)?;
        println!("{price:.0}, with {:.0} a bp on the 10Y rate", buckets[8]);
        Ok(())
    }
    main().unwrap();
}

#[test]
fn the_manual_shows_only_code_that_is_run() {
    let unindented = |code: &str| Vec::from_iter(code.lines().map(str::trim)).join("\n");
    let sources = [file!(), "examples/fit_ticks.rs", "capi/examples/fit_ticks.cpp"]
        .map(|path| unindented(&fs::read_to_string(path).unwrap()));
    for page in pages() {
        for code in [blocks(&page, "rust"), blocks(&page, "cpp")].concat() {
            let is_run = sources.iter().any(|source| source.contains(&unindented(&code)));
            assert!(is_run, "{}:\n{code}", page.display());
        }
    }
}
