//! The stored fits: what they give, and what they refuse.

use super::file::{Body, FORMAT, Record};
use super::*;

const EXAMPLE: &[u8] = include_bytes!("../../../weights/sofr.fit");
/// Its parts are of both widths.
const RELEASED: &[u8] = include_bytes!("../../../tests/data/v1/trades.fit");

/// Each quote is moved by a share of its level.
fn moved(fit: &Fit<'_>, share: impl Fn(usize) -> f64) -> Vec<f64> {
    fit.quotes().enumerate().map(|(input, quote)| quote * (1.0 + share(input))).collect()
}

#[test]
fn on_every_instruction_set_the_day_is_exact_and_the_buckets_are_the_slopes_of_the_price() {
    for fit in [EXAMPLE, RELEASED].map(|file| Fit::open(file).unwrap()) {
        for (part, isa) in fit.parts().flat_map(|part| Isa::available().map(move |isa| (part, isa)))
        {
            let (part, Proof { price, gross_notional, .. }) =
                (FitPart { isa, ..part }, *part.proof());
            let today = part.price(&moved(&fit, |_| 0.0), &mut []).unwrap();
            assert!((today - price).abs() < 1e-8 * gross_notional, "{isa:?}");

            let quotes = moved(&fit, |_| 0.04);
            let mut buckets = vec![f64::NAN; quotes.len()];
            assert_eq!(part.price(&quotes, &mut buckets), part.price(&quotes, &mut []));
            for (input, bucket) in buckets.into_iter().enumerate() {
                let [down, up] = [-0.005, 0.005].map(|bump| {
                    let quotes =
                        moved(&fit, |other| 0.04 + if other == input { bump } else { 0.0 });
                    (quotes[input], part.price(&quotes, &mut []).unwrap())
                });
                let bumped = 1e-4 * (up.1 - down.1) / (up.0 - down.0);
                let allowed = 3e-3 * bucket.abs() + 1e-7 * gross_notional;
                assert!((bumped - bucket).abs() < allowed, "{isa:?} {input}: {bumped} {bucket}");
            }
        }
    }
}

#[test]
fn a_refusal_names_its_cause_and_writes_no_bucket() {
    let fit = Fit::open(EXAMPLE).unwrap();
    let (part, inputs) = (fit.part("book").unwrap(), fit.quotes().len());
    let only = |one: usize, share: f64| moved(&fit, |input| if input == one { share } else { 0.0 });
    for (quotes, kind, start) in [
        (only(4, f64::NAN), ErrorKind::InvalidInput, "2Y is NaN"),
        (only(inputs - 1, f64::INFINITY), ErrorKind::InvalidInput, "20Yx30Y is inf"),
        (only(0, -1e300), ErrorKind::InvalidInput, "1M is -3.66"),
        (only(8, 0.05), ErrorKind::OutsideDomain, "10Y is 0.03"),
        (only(17, -0.2), ErrorKind::OutsideDomain, "1Yx5Y is 0.00"),
        (
            moved(&fit, |input| [0.2, 0.205][usize::from(input == 11)] * f64::from(input < 12)),
            ErrorKind::OutsideDomain,
            "30Y",
        ),
        (vec![0.03; 3], ErrorKind::InvalidInput, "the number of quotes is 3"),
    ] {
        let mut buckets = vec![7.0; inputs];
        let error = part.price(&quotes, &mut buckets).unwrap_err();
        let message = fit.explain(error).to_string();
        assert!(error.kind() == kind && message.starts_with(start), "{message}");
        assert_eq!(buckets, vec![7.0; inputs]);
    }
    let short = part.price(&only(0, 0.0), &mut [0.0]).unwrap_err();
    assert_eq!(
        (short.field(), fit.part("none").unwrap_err().field()),
        ("the number of buckets", "the part")
    );
}

#[test]
fn a_damaged_or_foreign_file_does_not_open() {
    let kind = |file: &[u8]| Fit::open(file).unwrap_err().kind();
    let changed =
        |place: usize| [&EXAMPLE[..place], &[!EXAMPLE[place]], &EXAMPLE[place + 1..]].concat();
    assert_eq!(kind(include_bytes!("../../../weights/parametric.bin")), ErrorKind::NotWeights);
    assert_eq!(kind(&EXAMPLE[..1000]), ErrorKind::TruncatedWeights);
    assert_eq!(kind(&changed(8)), ErrorKind::UnknownWeightsVersion);
    assert_eq!(kind(&changed(5000)), ErrorKind::AlteredWeights);
}

#[test]
#[cfg(feature = "train")]
fn a_forged_file_does_not_open() {
    let fit = Fit::open(EXAMPLE).unwrap();
    let (body, record) = (fit.body, fit.part("book").unwrap().record);
    assert_eq!(body.numbers.as_ptr(), EXAMPLE[64..].as_ptr());
    let last = body.numbers.len() - 4;
    let numbers =
        [f32::NAN, 1e30].map(|weight| [&body.numbers[..last], &weight.to_le_bytes()].concat());
    let records = [
        Record { width: 48, ..record },
        Record { depth: 0, ..record },
        Record { base: f64::NAN, ..record },
    ];
    let records = records.map(|record| FORMAT.encode(&record));
    let mut forged = vec![
        Body { inputs: body.inputs + 1, ..body },
        Body { inputs: 0, ..body },
        Body { parts: 2, ..body },
        Body { names: "2Y", ..body },
        Body { numbers: &body.numbers[64..], ..body },
    ];
    forged.extend(numbers.iter().map(|numbers| Body { numbers, ..body }));
    forged.extend(records.iter().map(|records| Body { records, ..body }));
    for body in forged {
        assert_eq!(Fit::open(&FORMAT.seal(&body)).unwrap_err().kind(), ErrorKind::InvalidWeights);
    }
}
