//! Training configs: the bytes as they are, and a sound config with some numbers drawn from them.
//! Each is refused, or trains, or stops with an error.

use bermudan::cli::fuzz::rehearse;

use crate::draw::Draw;

const SOUND: [&str; 3] = [
    include_str!("../corpus/configs/future"),
    include_str!("../corpus/configs/sampled"),
    include_str!("../corpus/configs/trade"),
];

/// The line with other numbers, if it holds a range or a fraction.
fn redrawn(line: &str, draw: &mut Draw<'_>) -> Option<String> {
    let (key, value) = line.split_once(" = ")?;
    let value = match value.trim_matches(['[', ']']).split_once(", ") {
        Some((low, high)) => {
            let (low, high): (f64, f64) = (low.parse().ok()?, high.parse().ok()?);
            let middle = 0.5 * (low + high);
            format!("{:?}", [draw.number(low, middle), draw.number(middle, 2.0 * high - middle)])
        }
        None if value.contains('.') => format!("{:?}", draw.number(0.0, value.parse().ok()?)),
        None => return None,
    };
    // TOML writes `nan`.
    Some(format!("{key} = {}", value.to_lowercase()))
}

/// Returns whether the drawn config trains.
pub fn check(bytes: &[u8]) -> bool {
    rehearse(&String::from_utf8_lossy(bytes), None).ok();
    let mut draw = Draw::new(bytes);
    let (mut config, mut in_domain) = (String::new(), false);
    for line in SOUND[draw.below(SOUND.len())].lines() {
        // A narrower domain turns most samples away, and so takes long to train on.
        in_domain |= line == "[domain]";
        let other = if !in_domain && draw.one_in(4) { redrawn(line, &mut draw) } else { None };
        config += other.as_deref().unwrap_or(line);
        config.push('\n');
    }
    rehearse(&config, None).is_ok()
}
