//! Numbers under either decimal mark, with or without separators of thousands.

/// The digits of a number with this decimal mark, without any separators of thousands.
fn digits(text: &str, mark: char) -> Option<String> {
    let (whole, fraction) = text.split_once(mark).unwrap_or((text, ""));
    let all_digits = |part: &str| part.bytes().all(|byte| byte.is_ascii_digit());
    let mut groups = whole.split([',', '.', ' ', '\'', '\u{a0}', '\u{2019}', '\u{202f}']);
    let first = groups.next()?;
    let (mut joined, may_group) =
        (first.to_owned(), (1..=3).contains(&first.len()) && !first.starts_with('0'));
    for group in groups {
        joined += Some(group).filter(|group| may_group && group.len() == 3)?;
    }
    (all_digits(&joined) && all_digits(fraction) && joined.len() + fraction.len() > 0)
        .then(|| joined + "." + fraction)
}

/// The decimal mark of the number in a cell, if it reads only one way.
pub(crate) fn mark_shown_by(cell: &str) -> Option<char> {
    let cell = cell.trim_matches(|c: char| !c.is_ascii_digit());
    let shown = |&(mark, other): &(char, char)| {
        cell.contains(mark) && digits(cell, mark).is_some() && digits(cell, other).is_none()
    };
    [('.', ','), (',', '.')].into_iter().find(shown).map(|(mark, _)| mark)
}

/// Whether a cell holds a number such as `1.250`, whose `mark` could set off thousands or decimals.
pub(crate) fn reads_two_ways(cell: &str, mark: char) -> bool {
    let cell = cell.trim_matches(|c: char| !c.is_ascii_digit());
    cell.contains(mark) && digits(cell, '.').is_some() && digits(cell, ',').is_some()
}

/// Whether a cell holds a plain amount such as `500.000`, whose point could set off thousands.
pub(crate) fn has_doubtful_point(cell: &str) -> bool {
    cell.split('|')
        .map(str::trim)
        .any(|item| item.ends_with(|c: char| c.is_ascii_digit()) && reads_two_ways(item, '.'))
}

/// Why a text is no number.
#[derive(Debug, PartialEq)]
pub(crate) enum Unread {
    NotANumber,
    ThousandsOrDecimals,
}

impl From<Unread> for String {
    fn from(why: Unread) -> Self {
        Self::from(match why {
            Unread::NotANumber => "is not a finite number; write one such as 0.0275",
            Unread::ThousandsOrDecimals => {
                "could hold thousands or decimals; write it with no separator of thousands, or with other than three decimals"
            }
        })
    }
}

/// A finite number times ten to the `shift`, rounded once. Where `1,250` or `1.250` is in doubt,
/// only a number that `may_be_large` is refused; for any other it can only be a decimal.
pub(crate) fn scaled(
    text: &str,
    mark: Option<char>,
    shift: i32,
    may_be_large: bool,
) -> Result<f64, Unread> {
    let bracketed = text.strip_prefix('(').and_then(|rest| rest.strip_suffix(')'));
    let (sign, body) = match bracketed.or(text.strip_prefix(['-', '\u{2212}', '\u{2013}'])) {
        Some(body) => ("-", body),
        None => ("", text.strip_prefix('+').unwrap_or(text)),
    };
    let (mantissa, exponent) = body.split_once(['e', 'E']).unwrap_or((body, "0"));
    let exponent = exponent.parse::<i16>().map_err(|_| Unread::NotANumber)?;
    let digits = match (digits(mantissa, '.'), digits(mantissa, ','), mark) {
        (Some(only), None, _) | (None, Some(only), _) => only,
        (Some(point), Some(comma), _) if point == comma => point,
        (Some(point), Some(comma), _) if !may_be_large => {
            if mantissa.contains('.') {
                point
            } else {
                comma
            }
        }
        (Some(point), _, Some('.')) => point,
        (_, Some(comma), Some(_)) => comma,
        (Some(_), ..) => return Err(Unread::ThousandsOrDecimals),
        _ => return Err(Unread::NotANumber),
    };
    let number = format!("{sign}{digits}e{}", i32::from(exponent) + shift).parse::<f64>();
    number.ok().filter(|number| number.is_finite()).ok_or(Unread::NotANumber)
}
