//! What the command writes, and that users' text stays text there.

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use approx::assert_relative_eq;

use crate::run::{Desk, PRICE, number, trade};

#[test]
fn json_buckets_add_up_and_csv_has_the_same_digits() {
    let desk = Desk::new().with("forward.csv", "time,zero_rate\n1,3%\n8,3.1%\n");
    let call = format!("{PRICE} --forward-curve forward.csv");
    let row = &desk.json(&call)[0];
    let sum = |list: &str, name: &str| {
        row[list].as_array().unwrap().iter().map(|bucket| number(&bucket[name])).sum::<f64>()
    };
    assert_relative_eq!(
        sum("discount_delta", "delta") + sum("forward_delta", "delta"),
        number(&row["dv01"]),
        max_relative = 1e-10
    );
    assert_relative_eq!(sum("vega_buckets", "vega"), number(&row["vega"]), max_relative = 1e-10);
    let csv = desk.run(&format!("{call} --format csv")).out;
    let start = format!(
        "id,price,engine,dv01,vega,d_mean_reversion,held_level,error\né,{},network,{},",
        row["price"], row["dv01"]
    );
    assert!(csv.starts_with(&start), "{csv}");
}

#[test]
fn a_table_ends_with_the_books_totals() {
    let desk = Desk::new();
    let table = desk.run(PRICE).out.replace(',', "");
    let total: Vec<_> = table.lines().last().unwrap().split_whitespace().collect();
    assert_eq!(total[..2], ["total", &format!("{:.2}", desk.prices("").iter().sum::<f64>())]);
}

fn large_book() -> Desk {
    let rows: Vec<_> =
        (1..=5000).map(|k| format!("{k},payer,{k},0.03,1,{},1,0.03", 2 + k % 3)).collect();
    trade("", &rows.join("\n"))
}

#[test]
fn a_large_book_keeps_its_order() {
    let csv = large_book().run(&format!("{PRICE} --format csv")).says(0, &[]).out;
    let ids =
        csv.lines().skip(1).map(|line| line.split(',').next().unwrap().parse::<usize>().unwrap());
    assert!(ids.eq(1..=5000));
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let desk = large_book();
    let mut child =
        desk.command(PRICE).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    drop(child.stdout.take());
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), &output.stderr[..]), (Some(0), &b""[..]));
}

#[test]
fn an_id_stays_text_in_a_spreadsheet_and_on_a_terminal() {
    let ids = ["=1+1", "+a", "-a", "@a", "a\u{1b}[2J"];
    let desk = trade("", &ids.map(|id| format!("{id},payer,1,0.03,1,5,1,0.03")).join("\n"));
    let csv = desk.run(&format!("{PRICE} --format csv")).out;
    let cells: Vec<_> = csv.lines().skip(1).map(|line| line.split(',').next().unwrap()).collect();
    assert_eq!(cells, ["'=1+1", "'+a", "'-a", "'@a", "a\\u001b[2J"]);
    assert!(!desk.run(PRICE).out.contains('\u{1b}'));
    assert_eq!(
        desk.json(PRICE).iter().map(|row| row["id"].as_str().unwrap()).collect::<Vec<_>>(),
        ids
    );
    assert!(
        !trade("", "a,\u{1b}[2J,1,0.03,1,5,1,0.03")
            .run(PRICE)
            .says(1, &["side"])
            .err
            .contains('\u{1b}')
    );
}

#[test]
fn the_report_is_self_contained_and_keeps_a_files_name_as_text() {
    let desk = Desk::new().with("<b>.bin", include_bytes!("../data/v1/parametric.bin"));
    let ran = desk
        .run("validate --weights <b>.bin --points 256 --report report.html")
        .says(0, &["wrote report.html"]);
    assert!(
        ["mean", "bias", "Q10", "Q90", "max", "d_tau"].iter().all(|word| ran.out.contains(word)),
        "{}",
        ran.out
    );
    let page = String::from_utf8(desk.read("report.html")).unwrap();
    assert!(page.contains("&lt;b&gt;.bin") && page.contains("<svg"));
    let file = include_bytes!("../data/v1/parametric.bin");
    let checksum = format!("CRC-32 {:08x}", crc32fast::hash(&file[..file.len() - 4]));
    // The file is too small to keep to the limits, and the summary must say so before any chart.
    let summary = page.split("<svg").next().unwrap();
    for part in [env!("CARGO_PKG_VERSION"), &checksum, "seed", "FAIL", "not run"] {
        assert!(summary.contains(part), "{part}");
    }
    assert!(["<b>", "<script", "src=", "href="].iter().all(|part| !page.contains(part)));
}

#[test]
fn inspect_tells_the_kind_the_labels_and_the_domain() {
    let desk = Desk::new().with("iv.bin", include_bytes!("../../weights/paper/iv.bin"));
    let out = desk.run("inspect iv.bin").says(0, &[]).out;
    assert!(
        ["parametric", "sampled payoffs", "joint", "-0.05 to 0.1"]
            .iter()
            .all(|part| out.contains(part)),
        "{out}"
    );
}

#[test]
fn json_on_a_long_curve_is_written_as_it_comes() {
    let pillars: String =
        (1..=100_000).map(|k| format!("{},0.03\n", f64::from(k) / 2000.0)).collect();
    let desk = large_book().with("curve.csv", format!("time,zero_rate\n{pillars}"));
    let mut command = desk.command(&format!("{PRICE} --format json"));
    let mut child = command.stdout(Stdio::piped()).spawn().unwrap();
    // The whole would be 20 GB.
    let first = BufReader::new(child.stdout.take().unwrap()).lines().nth(1).unwrap().unwrap();
    assert_eq!(first.matches("\"delta\"").count(), 100_000);
    assert!(child.wait().unwrap().success());
}
