//! Writes trained networks as a weights file.

use crate::nn::network::Shape;
use crate::surrogates::weights::{Body, FORMAT, Header, Stored};

/// The bytes of a file with these networks.
pub(crate) fn encode(header: Header<'_>, networks: [Option<(Shape, &[u8])>; 2]) -> Vec<u8> {
    let mut body = Body { header, networks: [None; 2] };
    for (slot, network) in networks.into_iter().enumerate() {
        let Some((shape, numbers)) = network else { continue };
        body.networks[slot] = Some(Stored { shape, padding: &[], numbers });
        // After these numbers come the checksum, and one byte for each slot still empty.
        let start = FORMAT.seal(&body).len() - 4 - (1 - slot) - numbers.len();
        let padding = &[0; 64][..start.next_multiple_of(64) - start];
        body.networks[slot] = Some(Stored { shape, padding, numbers });
    }
    FORMAT.seal(&body)
}
