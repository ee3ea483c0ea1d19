//! The file readers. The first byte says which file the rest is, and whether there is an index;
//! the other files are the examples.
//! A file that starts with `<` is a sheet of a workbook.

use std::io::{Cursor, Write};

use bermudan::cli::fuzz::{price_params, price_trades};
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipWriter};

use crate::{AUTO, assert_sound, with_workspace};

/// The trades, curve, vols and parameters.
const EXAMPLES: [&[u8]; 4] = [
    b"id,side,notional,strike,start,end,frequency,mean_reversion\na,payer,1,0.03,1,4,1,0.03\n",
    include_bytes!("../../examples/curve.csv"),
    include_bytes!("../../examples/vols.csv"),
    include_bytes!("../../examples/params.csv"),
];

/// Each row's price, or none if the file is refused. Every refusal must name the file.
fn prices(first: u8, file: &[u8]) -> Option<Vec<Option<f64>>> {
    let (which, index) = (usize::from(first % 4), (first & 0x80 != 0).then_some("SOFR"));
    let mut files = EXAMPLES;
    files[which] = file;
    let named = |fault: &String| assert!(fault.contains("input"), "{fault}");
    let rows = with_workspace(|workspace| match which {
        3 => price_params(AUTO.clone(), file, workspace),
        _ => price_trades(AUTO.clone(), index, [files[0], files[1], files[2]], workspace),
    });
    let price = |row: Result<f64, String>| {
        row.inspect(|&price| assert_sound(price, &[])).inspect_err(named).ok()
    };
    Some(rows.inspect_err(named).ok()?.into_iter().map(price).collect())
}

/// A workbook around a sheet's XML, and its styles after a NUL. Changes to a whole workbook's
/// bytes seldom get past its checksums.
fn workbook(parts: &[u8]) -> Vec<u8> {
    let mut parts = parts.splitn(2, |&byte| byte == 0);
    let files: [(&str, &[u8]); 5] = [
        ("_rels/.rels", br#"<Relationships><Relationship Id="w" Type="http://schemas.openxmlformats.org/officeDocument/2006/relationships/officeDocument" Target="xl/workbook.xml"/></Relationships>"#),
        ("xl/workbook.xml", br#"<workbook><sheets><sheet name="S" r:id="s"/></sheets></workbook>"#),
        ("xl/_rels/workbook.xml.rels", br#"<Relationships><Relationship Id="s" Type="http://schemas.openxmlformats.org/officeDocument/2006/relationships/worksheet" Target="worksheets/s.xml"/></Relationships>"#),
        ("xl/worksheets/s.xml", parts.next().unwrap_or_default()),
        ("xl/styles.xml", parts.next().unwrap_or(b"<styleSheet/>")),
    ];
    let mut archive = ZipWriter::new(Cursor::new(vec![]));
    for (name, bytes) in files {
        let stored = SimpleFileOptions::default().compression_method(CompressionMethod::Stored);
        archive.start_file(name, stored).unwrap();
        archive.write_all(bytes).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

/// Returns whether any row was priced.
pub fn check(bytes: &[u8]) -> bool {
    let Some((&first, file)) = bytes.split_first() else { return false };
    let any_priced = |rows: Vec<Option<f64>>| rows.iter().any(Option::is_some);
    if file.starts_with(b"<") {
        return prices(first, &workbook(file)).is_some_and(any_priced);
    }
    let found = prices(first, file);
    // Plain text reads the same in UTF-16 with Windows line ends.
    if file.iter().all(|byte| matches!(byte, b' '..=b'~' | b'\n' | b'\t')) {
        let text = format!("\u{feff}{}", String::from_utf8_lossy(file).replace('\n', "\r\n"));
        let wide: Vec<_> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
        assert_eq!(prices(first, &wide), found);
    }
    found.is_some_and(any_priced)
}
