//! Weights files as untrusted input. The offsets are those of `docs/weights.md`.

use approx::assert_abs_diff_eq;
use bermudan::{Engine, ErrorKind, Parameters, Pricer, Scenario, Side};

use crate::fixture::{Case, exact, with_workspace};

/// Written at format version 1, and never to be written again.
pub const PARAMETRIC: &[u8] = include_bytes!("../data/v1/parametric.bin");
pub const BOOK: &[u8] = include_bytes!("../data/v1/book.bin");
const TRADE: &[u8] = include_bytes!("../data/v1/trade.bin");

pub fn price(pricer: &Pricer<'_>, side: Side) -> (f64, Engine) {
    let parameters = Parameters {
        kappa: 0.03,
        a: 0.002,
        c: 0.1,
        d: 0.005,
        beta0: 0.02,
        tau: 1.0,
        ..Default::default()
    };
    let value = with_workspace(|workspace| {
        pricer.price_scenario(&Scenario::today(side, parameters), workspace)
    })
    .unwrap();
    (value.price, value.engine)
}

pub fn loaded(file: &[u8]) -> Pricer<'_> {
    let mut pricer = Pricer::new();
    pricer.load(file).unwrap();
    pricer
}

fn refusal(file: &[u8]) -> bermudan::Error {
    Pricer::new().load(file).unwrap_err()
}

/// The file with `bytes` at `offset`, under a valid checksum.
fn patched(offset: usize, bytes: &[u8]) -> Vec<u8> {
    let mut file = PARAMETRIC[..PARAMETRIC.len() - 4].to_vec();
    file[offset..][..bytes.len()].copy_from_slice(bytes);
    file.extend(crc32fast::hash(&file).to_le_bytes());
    file
}

#[test]
fn files_of_version_1_give_the_prices_that_they_always_gave() {
    let (found, engine) = price(&loaded(PARAMETRIC), Side::Payer);
    assert_eq!(engine, Engine::Network);
    assert_abs_diff_eq!(found, 0.03319948, epsilon = 1e-7);
    // The file has no receiver's network.
    assert_eq!(price(&loaded(PARAMETRIC), Side::Receiver), price(&exact(), Side::Receiver));
    let found = Case::default().price(&loaded(BOOK).only(Engine::Network));
    assert_abs_diff_eq!(found, 0.05249167, epsilon = 1e-7);
    let found = Case::default().price(&loaded(TRADE).only(Engine::Network));
    assert_abs_diff_eq!(found, 0.05250351, epsilon = 1e-7);

    let on_network = |file| loaded(file).only(Engine::Network);
    let long = Case::default().changed(|case| case.schedule[1] = 12.25);
    let found = long.price(&on_network(include_bytes!("../data/v1/trade-60.bin")));
    assert_abs_diff_eq!(found, 0.06616859, epsilon = 1e-7);
    let found = long.price(&on_network(include_bytes!("../data/v1/book-30.bin")));
    assert_abs_diff_eq!(found, 0.06615652, epsilon = 1e-7);
    let parameters =
        Parameters { kappa: 0.03, d: 0.005, beta0: 0.02, tau: 1.0, ..Default::default() };
    let later = Scenario::future(Side::Payer, parameters, 3.0, 0.002);
    let pricer = on_network(include_bytes!("../data/v1/future.bin"));
    let found = with_workspace(|workspace| pricer.price_scenario(&later, workspace)).unwrap().price;
    assert_abs_diff_eq!(found, 0.02283006, epsilon = 1e-7);
}

#[test]
fn a_file_loads_at_any_alignment() {
    for shift in 1..4 {
        let moved = [&[0; 4][..shift], PARAMETRIC].concat();
        assert_eq!(
            price(&loaded(&moved[shift..]), Side::Payer),
            price(&loaded(PARAMETRIC), Side::Payer)
        );
    }
}

#[test]
fn every_cut_and_every_altered_byte_is_refused() {
    let mut pricer = Pricer::new();
    for length in 1..PARAMETRIC.len() {
        assert_eq!(
            pricer.load(&PARAMETRIC[..length]).unwrap_err().kind(),
            ErrorKind::TruncatedWeights
        );
    }
    for offset in 0..PARAMETRIC.len() {
        let mut file = PARAMETRIC.to_vec();
        file[offset] ^= 1 << (offset % 8);
        let kind = pricer.clone().load(&file).unwrap_err().kind();
        match offset {
            0..8 => assert_eq!(kind, ErrorKind::NotWeights),
            8..12 => assert_eq!(kind, ErrorKind::UnknownWeightsVersion),
            12..16 => {
                assert!(matches!(kind, ErrorKind::TruncatedWeights | ErrorKind::AlteredWeights))
            }
            _ => assert_eq!(kind, ErrorKind::AlteredWeights),
        }
    }
    assert_eq!(refusal(&[]).kind(), ErrorKind::NotWeights);
    assert_eq!(refusal(include_bytes!("../data/v1/checkpoint")).kind(), ErrorKind::NotWeights);
    assert_eq!(refusal(&[PARAMETRIC, b"\n"].concat()).kind(), ErrorKind::AlteredWeights);
}

#[test]
fn nonsense_under_a_valid_checksum_is_refused_with_its_cause() {
    let shape = 358 + "tiny".len() + "soap".len();
    let faults: [(usize, &[u8], &str); 9] = [
        (16, &9u32.to_le_bytes(), "malformed body"),
        (16, &2u32.to_le_bytes(), "do not fit the file's kind"),
        (20, &f64::NAN.to_le_bytes(), "domain"),
        (276, &u64::MAX.to_le_bytes(), "malformed body"),
        (shape - 9, &f64::INFINITY.to_le_bytes(), "measured error"),
        (shape + 4, &u32::MAX.to_le_bytes(), "16 to 128 wide"),
        (shape + 4, &32u32.to_le_bytes(), "does not fit the network's shape"),
        (shape + 8, &0u32.to_le_bytes(), "1 to 8 layers"),
        (1024, &f32::NAN.to_le_bytes(), "not a finite number"),
    ];
    for (offset, bytes, cause) in faults {
        let error = refusal(&patched(offset, bytes));
        assert_eq!(error.kind(), ErrorKind::InvalidWeights);
        assert!(error.to_string().contains(cause), "{error}, for {cause}");
    }
}

#[test]
fn a_failed_load_leaves_the_weights_in_use() {
    let (mut pricer, bad) = (loaded(PARAMETRIC), patched(1024, &f32::NAN.to_le_bytes()));
    let before = price(&pricer, Side::Payer);
    assert_ne!(before, price(&Pricer::new(), Side::Payer));
    assert!(pricer.load(&bad).is_err());
    assert_eq!(price(&pricer, Side::Payer), before);
}

#[test]
fn weights_that_overflow_hand_over_to_the_exact_pricer() {
    let file = patched(1024, &f32::MAX.to_le_bytes().repeat(64));
    assert_eq!(price(&loaded(&file), Side::Payer), price(&exact(), Side::Payer));
}
