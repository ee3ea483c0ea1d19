//! The weights loader: on the bytes as they are, and again with the length and checksum mended.

use bermudan::Workspace;

use crate::draw::Draw;
use crate::trades::Deal;
use crate::{AUTO, scenarios, with_workspace};

/// Whether `file` loads. Whatever loads must give sound prices; what does not must change none.
fn loads(file: &[u8], workspace: &mut Workspace) -> bool {
    let mut pricer = AUTO.clone();
    let loaded = pricer.load(file).is_ok();
    let inputs: Vec<_> = (0..400)
        .map(|k| (crc32fast::hash(&[k as u8, file.len() as u8]) >> (k / 256)) as u8)
        .collect();
    for start in 0..if loaded { 8 } else { 1 } {
        let draw = &mut Draw::new(&inputs[start..]);
        let (scenario, deal) = (scenarios::scenario(draw), Deal::draw(draw));
        let [own, built_in] = [&pricer, &*AUTO].map(|pricer| {
            (scenarios::price(pricer, &scenario, workspace), deal.price_alone(pricer, workspace))
        });
        assert!(loaded || own == built_in);
    }
    loaded
}

/// Returns whether the mended file loads.
pub fn check(bytes: &[u8]) -> bool {
    let mut mended = bytes.to_vec();
    if let Some(end) = bytes.len().checked_sub(4).filter(|&end| end >= 16) {
        mended[12..16].copy_from_slice(&(bytes.len() as u32).to_le_bytes());
        let checksum = crc32fast::hash(&mended[..end]);
        mended[end..].copy_from_slice(&checksum.to_le_bytes());
    }
    with_workspace(|workspace| {
        assert!(mended == bytes || !loads(bytes, workspace), "an altered file loaded");
        loads(&mended, workspace)
    })
}
