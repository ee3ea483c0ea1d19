//! CRC-32 as zlib computes it, eight bytes at a step.

/// `TABLES[k][byte]` is the remainder of `byte` followed by `k` zero bytes.
static TABLES: [[u32; 256]; 8] = {
    let mut tables = [[0; 256]; 8];
    let mut byte = 0;
    while byte < 256 {
        let (mut remainder, mut bits) = (byte as u32, 0);
        while bits < 64 {
            remainder = (remainder >> 1) ^ ((remainder & 1) * 0xEDB8_8320);
            tables[bits / 8][byte] = remainder;
            bits += 1;
        }
        byte += 1;
    }
    tables
};

pub(crate) fn crc32(bytes: &[u8]) -> u32 {
    let (words, rest) = bytes.as_chunks::<8>();
    let mut state = u32::MAX;
    for word in words {
        let mixed = (u64::from_le_bytes(*word) ^ u64::from(state)).to_le_bytes();
        state = (0..8).fold(0, |sum, k| sum ^ TABLES[7 - k][usize::from(mixed[k])]);
    }
    for &byte in rest {
        state = (state >> 8) ^ TABLES[0][usize::from(byte ^ state as u8)];
    }
    !state
}

#[test]
fn matches_the_standard_check_value() {
    assert_eq!(crc32(b"123456789"), 0xCBF4_3926);
}
