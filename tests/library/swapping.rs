//! Weights in a running engine: which are in use, and changing them while other threads price.

use std::collections::BTreeSet;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::{Arc, RwLock};
use std::thread;

use bermudan::{ErrorKind, OwnedPricer, Pricer, Side};

use crate::fixture::{Case, exact};
use crate::weights::{BOOK, PARAMETRIC, loaded, price};

/// The checksum of the parametric weights in use, and the bits of a price that they give.
fn fingerprint(pricer: &Pricer<'_>) -> (u32, u64) {
    let weights = pricer.weights_in_use().find(|weights| weights.kind == "parametric").unwrap();
    (weights.checksum, price(pricer, Side::Payer).0.to_bits())
}

#[test]
fn the_weights_in_use_are_those_that_may_answer() {
    let kinds = |pricer: Pricer<'_>| pricer.weights_in_use().map(|w| w.kind).collect::<Vec<_>>();
    assert_eq!(kinds(Pricer::new()), ["parametric", "trade-10", "trade-60"]);
    assert_eq!(kinds(loaded(BOOK)), ["parametric", "book-10", "trade-10", "trade-60"]);
    assert!(kinds(exact()).is_empty());
}

/// The offsets are those of `docs/weights.md`.
#[test]
fn the_weights_in_use_have_their_files_name_checksum_and_errors() {
    let weights = loaded(PARAMETRIC).weights_in_use().next().unwrap();
    assert_eq!(weights.name, "tiny");
    assert_eq!(weights.checksum, crc32fast::hash(&PARAMETRIC[..PARAMETRIC.len() - 4]));
    let measured = [
        weights.points.to_le_bytes(),
        weights.mean_error_bp.to_le_bytes(),
        weights.percentile_99_error_bp.to_le_bytes(),
        weights.largest_error_bp.to_le_bytes(),
    ];
    assert_eq!(measured.concat(), PARAMETRIC[325 + "tiny".len() + "soap".len()..][..32]);
}

#[test]
fn an_owned_pricer_outlives_its_files_and_the_pricer_it_was_cloned_from() {
    let mut first = OwnedPricer::default();
    for file in [PARAMETRIC, BOOK] {
        let mut bytes = file.to_vec();
        first.load(&bytes).unwrap();
        bytes.fill(0);
    }
    let mut second = first.clone();
    first.load(include_bytes!("../../weights/parametric.bin")).unwrap();
    assert_eq!(fingerprint(first.pricer()), fingerprint(&Pricer::new()));
    drop(first);

    assert_eq!(second.load(&PARAMETRIC[..100]).unwrap_err().kind(), ErrorKind::TruncatedWeights);
    assert_eq!(fingerprint(second.pricer()), fingerprint(&loaded(PARAMETRIC)));
    assert_eq!(Case::default().price(second.pricer()), Case::default().price(&loaded(BOOK)));
}

#[test]
fn threads_that_price_during_swaps_see_one_whole_set_of_weights_or_the_other() {
    let current = RwLock::new(Arc::new(OwnedPricer::default()));
    let (batches, stop) = (AtomicUsize::new(0), AtomicBool::new(false));
    let keep_pricing = || {
        let mut seen = BTreeSet::new();
        while !stop.load(SeqCst) {
            let mine = Arc::clone(&current.read().unwrap());
            seen.insert(fingerprint(mine.pricer()));
            batches.fetch_add(1, SeqCst);
            thread::yield_now();
        }
        seen
    };
    let seen: BTreeSet<_> = thread::scope(|scope| {
        let threads = [scope.spawn(keep_pricing), scope.spawn(keep_pricing)];
        for file in [PARAMETRIC, include_bytes!("../../weights/parametric.bin")].repeat(10) {
            let mut next = (**current.read().unwrap()).clone();
            next.load(file).unwrap();
            *current.write().unwrap() = Arc::new(next);
            // Two batches may be under way on the old weights, so that a third is on the new.
            let third = batches.load(SeqCst) + 3;
            while batches.load(SeqCst) < third && !threads.iter().any(|t| t.is_finished()) {
                thread::yield_now();
            }
        }
        stop.store(true, SeqCst);
        threads.into_iter().flat_map(|thread| thread.join().unwrap()).collect()
    });
    assert_eq!(seen, [fingerprint(&Pricer::new()), fingerprint(&loaded(PARAMETRIC))].into());
}
