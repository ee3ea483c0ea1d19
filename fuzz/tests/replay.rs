//! Runs each target on its corpus, and then on seeded random inputs.

use std::fs;

use bermudan_fuzz::{
    c_interface, checkpoints, configs, fit_calls, fits, readers, scenarios, term_sheets, trades,
    weights,
};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

/// Half the inputs are random bytes, and half are corpus files with a few bytes changed. Some
/// must get as far as a result, or the target would be testing only the first checks.
fn run(name: &str, check: fn(&[u8]) -> bool, inputs: usize) {
    let mut paths: Vec<_> = fs::read_dir(format!("corpus/{name}"))
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .collect();
    paths.sort();
    let corpus: Vec<_> = paths.iter().map(|path| fs::read(path).unwrap()).collect();
    assert!(corpus.iter().filter(|file| check(file)).count() > 0);

    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    let input = |turn: usize| {
        if turn.is_multiple_of(2) {
            return (0..600).map(|_| random.random()).collect();
        }
        let mut file = corpus[random.random_range(0..corpus.len())].clone();
        for _ in 0..random.random_range(1..4) {
            let [to, from] = [(); 2].map(|()| random.random_range(0..file.len()));
            file[to] = if random.random() { file[from] } else { random.random() };
        }
        file
    };
    let deep = (0..inputs).map(input).filter(|input| check(input)).count();
    assert!(deep > inputs / 20, "{deep}");
}

#[test]
fn the_weights_loader() {
    run("weights", weights::check, 4000);
}

#[test]
fn the_loader_of_fits() {
    run("fits", fits::check, 4000);
}

#[test]
fn calls_of_a_fit() {
    run("fit_calls", fit_calls::check, 4000);
}

#[test]
fn scenarios() {
    run("scenarios", scenarios::check, 4000);
}

#[test]
fn trades() {
    run("trades", trades::check, 4000);
}

#[test]
fn the_c_interface() {
    run("c_interface", c_interface::check, 4000);
}

#[test]
fn the_file_readers() {
    run("readers", readers::check, 4000);
}

#[test]
fn term_sheets() {
    run("term_sheets", term_sheets::check, 4000);
}

#[test]
fn checkpoints() {
    run("checkpoints", checkpoints::check, 200);
}

#[test]
fn configs() {
    run("configs", configs::check, 60);
}
