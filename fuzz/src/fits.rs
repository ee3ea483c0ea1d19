//! The loader of fits, on the bytes as they are and again with the length and checksum mended; and
//! the call of each part that loads.

use bermudan::Fit;

use crate::mended;

/// Returns whether the mended file loads.
pub fn check(bytes: &[u8]) -> bool {
    let mended = mended(bytes);
    assert!(mended == bytes || Fit::open(bytes).is_err(), "an altered file loaded");
    let Ok(fit) = Fit::open(&mended) else { return false };
    for (part, share) in fit.parts().flat_map(|part| [1.0, 1.02, 9.0].map(|share| (part, share))) {
        let quotes: Vec<_> = fit.quotes().map(|quote| share * quote).collect();
        let mut buckets = vec![0.0; quotes.len()];
        match part.price(&quotes, &mut buckets) {
            Ok(price) => assert!(price.is_finite()),
            Err(error) => assert!(!fit.explain(error).to_string().is_empty()),
        }
        assert!(buckets.iter().all(|bucket| bucket.is_finite()));
    }
    true
}
