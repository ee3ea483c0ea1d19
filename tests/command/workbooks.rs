//! A sheet gives the prices of the same table as text.

use std::io::{Cursor, Write};

use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipWriter};

use crate::case::{Case, DATED, TODAY, cells, curve, plain, trade_with, trades};
use crate::run::PRICE;

const RELATION: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
/// Style 1 is a percentage, 2 a date, and 3 a number with `bp` after it.
const STYLES: &str = r#"<styleSheet><numFmts><numFmt numFmtId="164" formatCode="0&quot; bp&quot;"/></numFmts>
<cellXfs><xf numFmtId="0"/><xf numFmtId="10"/><xf numFmtId="14"/><xf numFmtId="164"/></cellXfs></styleSheet>"#;

/// Rows of cells split by commas. A cell is text, a number, `number@style`, or `=formula`.
fn sheet(rows: &str) -> String {
    let cell = |text: &str| match text.split_once('@').unwrap_or((text, "0")) {
        ("", _) => "<c/>".into(),
        (number, style) if number.parse::<f64>().is_ok() => {
            format!("<c s=\"{style}\"><v>{number}</v></c>")
        }
        _ if text.starts_with('=') => format!("<c><f>{}</f></c>", &text[1..]),
        _ if text.starts_with('#') => format!("<c t=\"e\"><v>{text}</v></c>"),
        _ => format!("<c t=\"inlineStr\"><is><t>{text}</t></is></c>"),
    };
    let row = |line: &str| format!("<row>{}</row>", line.split(',').map(cell).collect::<String>());
    format!(
        "<worksheet><sheetData>{}</sheetData></worksheet>",
        rows.lines().map(row).collect::<String>()
    )
}

/// A workbook of one sheet. `settings` go before its list of sheets.
fn pack(sheet: &str, settings: &str) -> Vec<u8> {
    pack_with_styles(sheet, settings, STYLES)
}

fn pack_with_styles(sheet: &str, settings: &str, styles: &str) -> Vec<u8> {
    let link = |kind, target| {
        format!(
            r#"<Relationships><Relationship Id="r" Type="{RELATION}/{kind}" Target="{target}"/></Relationships>"#
        )
    };
    let parts = [
        ("_rels/.rels", link("officeDocument", "xl/workbook.xml")),
        (
            "xl/workbook.xml",
            format!(
                r#"<workbook>{settings}<sheets><sheet name="Only" r:id="r"/></sheets></workbook>"#
            ),
        ),
        ("xl/_rels/workbook.xml.rels", link("worksheet", "worksheets/only.xml")),
        ("xl/worksheets/only.xml", sheet.into()),
        ("xl/styles.xml", styles.into()),
    ];
    let mut archive = ZipWriter::new(Cursor::new(vec![]));
    for (name, text) in parts {
        archive
            .start_file(
                name,
                SimpleFileOptions::default().compression_method(CompressionMethod::Stored),
            )
            .unwrap();
        archive.write_all(text.as_bytes()).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

fn workbook(rows: &str) -> Vec<u8> {
    pack(&sheet(rows), "")
}

const HEADER: &str = "id,side,notional,strike,start,end,frequency,mean_reversion,notice";

#[test]
fn each_table_may_be_a_named_sheet() {
    let desk = plain().with("desk.xlsx", include_bytes!("../data/desk.xlsx")).desk;
    let call = format!(
        "price --trades desk.xlsx:Trades --curve desk.xlsx:curve --vols desk.xlsx:Vols {TODAY} --strict"
    );
    assert_eq!(desk.json(&call), cells(&DATED).desk.json(&format!("{PRICE} {TODAY}")));
    desk.run(&call.replace(":Vols", ""))
        .says(1, &["\"Trades\", \"Curve\", \"Vols\"", "FILE:Sheet"]);
    desk.run(&call.replace(":Vols", ":Cube")).says(1, &["has no sheet \"Cube\""]);
    desk.run(&call.replace("desk.xlsx:Vols", "vols.csv:Vols")).says(1, &["is no workbook"]);
}

#[test]
fn a_cells_format_gives_its_unit_once() {
    for rows in ["time,zero_rate (%)\n1,0.03@1\n60,3", "time,zero_rate\n1,300@3\n60,0.03"] {
        curve(workbook(rows)).is_as(&plain());
    }
}

#[test]
fn a_number_with_three_decimals_is_in_no_doubt() {
    trades(workbook(&format!("{HEADER}\na,payer,1.125,3%,1,11,1,3%")))
        .is_as(&cells(&[("notional", "1.1250")]));
}

#[test]
fn an_amount_left_as_text_with_three_decimals_is_refused() {
    let rows = sheet(&format!("{HEADER}\na,payer,text,0.03,1,11,1,3%")).replace("text", "10.000");
    trades(pack(&rows, "")).is_refused(&["could hold thousands or decimals"]);
}

#[test]
fn dates_count_from_the_workbooks_own_year() {
    let clean = cells(&DATED[..2]).flags(TODAY);
    for (settings, start) in [("", 46_553), (r#"<workbookPr date1904="1"/>"#, 46_553 - 1462)] {
        let rows = format!("{HEADER}\na,payer,10000,3%,{start}@2,{}@2,1,3%", start + 3653);
        trades(pack(&sheet(&rows), settings)).flags(TODAY).is_as(&clean);
    }
}

#[test]
fn a_cell_that_is_merged_down_serves_each_of_its_rows() {
    let rows =
        sheet(&format!("{HEADER}\na,payer,10000,3%,1,11,1,3%,30D\nb,payer,10000,3%,1,11,1,3%"));
    let merged = rows.replace(
        "</sheetData>",
        r#"</sheetData><mergeCells><mergeCell ref="I2:I3"/></mergeCells>"#,
    );
    let prices = trades(pack(&merged, "")).desk.prices("--engine exact");
    assert_eq!(prices, [cells(&[("notice", "30D")]).price(); 2]);
}

#[test]
fn an_error_or_an_unsaved_formula_is_no_empty_cell() {
    for cell in ["#N/A", "=A1"] {
        trades(workbook(&format!("Book\n{HEADER}\na,payer,1,3%,1,11,1,3%,{cell}"))).is_refused(&[
            "trades.csv:Only, row 3",
            "notice",
            "spreadsheet's error",
        ]);
    }
}

#[test]
fn a_workbook_past_a_limit_or_damaged_is_refused() {
    let good = workbook("time,zero_rate\n1,3%");
    // The first part's unpacked size, in the archive's directory.
    let at = good.windows(4).position(|bytes| bytes == b"PK\x01\x02").unwrap() + 24;
    let huge = [&good[..at], &(300_u32 << 20).to_le_bytes(), &good[at + 4..]].concat();
    curve(huge).is_refused(&["over 256 MB"]);
    curve(&good[..good.len() / 2]).is_refused(&["no sound .xlsx workbook"]);
    curve(pack(&sheet("1").replace("<row>", "<row r=\"2000000\">"), ""))
        .is_refused(&["no sound .xlsx workbook"]);
    curve(b"\xD0\xCF\x11\xE0\xA1\xB1\x1A\xE1").is_refused(&["save it as .xlsx"]);
}

/// The plain trade, with one cell a `number` in this display `format`.
fn shown(name: &str, heading: &str, number: &str, format: &str) -> Case {
    let rows = trade_with(&[(name, &format!("{number}@3"))]).replacen(name, heading, 1);
    let styles = STYLES.replace("0&quot; bp&quot;", &format.replace('"', "&quot;"));
    trades(pack_with_styles(&sheet(&rows), "", &styles))
}

#[test]
fn a_format_that_divides_hides_no_digits_and_one_that_adds_a_unit_gives_it() {
    let clean = cells(&[("notional", "10040000")]);
    for heading in ["Notional", "Notional (USD mm)"] {
        for (number, format) in [
            ("10040000", "#,##0,,"),
            ("10040000", r#"0.0,,"MM""#),
            ("10040000", r#"[$$-409]#,##0,"k";[Red]-#,##0,"k""#),
            ("10.04", r#"0.0"MM""#),
            ("10.04", r#""USD "0.0\ \m\n"#),
            ("10040", r#"#,##0" k""#),
        ] {
            shown("notional", heading, number, format).is_as(&clean);
        }
    }
    shown("notional", "Notional (USD mm)", "10.04", "#,##0.00").is_as(&clean);
    shown("notional", "Notional", "10", r#"0"m""#).is_refused(&["a million on some desks"]);
    shown("start", "start", "12", r#"0"M""#).is_as(&plain());
}

#[test]
fn a_formula_of_zero_is_refused_only_if_it_was_never_computed() {
    const ON_LOAD: &str = r#"<calcPr calcId="1" fullCalcOnLoad="1"/>"#;
    let with_fee = |value: &str, settings| {
        let rows = sheet(&trade_with(&[("fee", "=A1")]));
        trades(pack(&rows.replace("</f>", &format!("</f><v>{value}</v>")), settings))
    };
    with_fee("0", ON_LOAD).is_refused(&["formula", "fee"]);
    with_fee("0", "").is_as(&plain());
    with_fee("0.001", ON_LOAD).is_as(&cells(&[("fee", "0.001")]));
}

#[test]
fn a_spreadsheets_error_is_no_name() {
    for (name, error) in [("id", "#REF!"), ("netting_set", "#N/A")] {
        trades(workbook(&trade_with(&[(name, error)]))).is_refused(&[name, error]);
        cells(&[(name, error)]).is_refused(&[name, error]);
        cells(&[(name, "#12")]).is_as(&plain());
    }
}

#[test]
fn a_cell_that_is_merged_across_two_columns_is_refused() {
    let trade = trade_with(&[("first_exercise", "4"), ("last_exercise", "")]);
    let merged = |cells: &str| {
        let merge = format!(r#"</sheetData><mergeCells><mergeCell ref="{cells}"/></mergeCells>"#);
        trades(pack(&sheet(&format!("Book\n{trade}Total,,1")).replace("</sheetData>", &merge), ""))
    };
    merged("I3:J3").is_refused(&["merged", "first_exercise"]);
    for title_or_total in ["A1:H1", "A4:B4"] {
        merged(title_or_total).is_as(&trades(&trade));
    }
}

#[test]
fn hidden_rows_are_priced_and_counted() {
    let rows = sheet(&format!("{HEADER}{}", "\na,payer,10000,3%,1,11,1,3%".repeat(3)));
    let case = trades(pack(&rows.replacen("</row><row>", "</row><row hidden=\"1\">", 2), ""));
    assert_eq!(case.desk.prices("--engine exact"), [plain().price(); 3]);
    case.run("--strict").says(0, &["note: ", "2 rows are hidden"]);
}
