//! What a validation found, as tables of text, and how that stands to the stated limits.

use crate::surrogates::weights::{Family, Kind};
use crate::train::validate::compare::{Subject, VEGA_BUCKETS};
use crate::train::validate::{RISK_TOLERANCE, Summary, Validation, Worst};

pub(crate) struct Findings<'a> {
    pub title: String,
    /// The name and the bytes of each weights file that answers.
    pub files: Vec<(String, &'a [u8])>,
    pub subject: Subject<'a>,
    pub validation: Validation,
    pub worst: Option<Worst>,
}

/// One figure, and the most that it may be.
pub(crate) struct Check {
    name: String,
    found: f64,
    limit: Option<f64>,
    /// The decimals and the unit that it is shown with.
    form: (usize, &'static str),
}

impl Check {
    pub fn fails(&self) -> bool {
        self.limit.is_some_and(|limit| self.found > limit || self.found.is_nan())
    }

    /// The name, the figure, the limit and the verdict.
    pub fn cells(&self) -> [String; 4] {
        let (decimals, unit) = self.form;
        let verdict = if self.fails() { "FAIL" } else { "pass" };
        [
            self.name.clone(),
            format!("{:.decimals$}{unit}", self.found),
            self.limit.map_or(String::new(), |limit| format!("{limit}{unit}")),
            self.limit.map_or("", |_| verdict).into(),
        ]
    }
}

impl Findings<'_> {
    pub fn group_name(&self) -> &'static str {
        if self.subject.kind.family() == Family::Scenario { "date" } else { "exercises" }
    }

    /// The headings and rows of the table of errors, in basis points.
    pub fn error_table(&self) -> Vec<Vec<String>> {
        let headings =
            [self.group_name(), "points", "on network", "mean", "bias", "Q10", "Q90", "99%", "max"];
        let mut table = vec![headings.map(String::from).to_vec()];
        let groups =
            if self.subject.kind == Kind::Parametric { vec![] } else { self.validation.groups() };
        for group in [None].into_iter().chain(groups.into_iter().map(Some)) {
            let Summary { points, share, mean, bias, low, high, percentile_99, largest } =
                self.validation.summary(group);
            let mut row = vec![
                group.map_or("all".into(), |group| group.to_string()),
                points.to_string(),
                format!("{:.1}%", 100.0 * share),
            ];
            row.extend(
                [mean, bias, low, high, percentile_99, largest].map(|error| format!("{error:.3}")),
            );
            table.push(row);
        }
        table
    }

    pub fn checks(&self) -> Vec<Check> {
        const BP: (usize, &str) = (3, " bp");
        const PERCENT: (usize, &str) = (2, "%");
        let (validation, all) = (&self.validation, self.validation.summary(None));
        let trades = self.subject.kind.family() != Family::Scenario;
        let (largest, for_trades) =
            (Some(if trades { 2.0 } else { 1.0 }), |limit| trades.then_some(limit));
        let check =
            |name: &str, found, limit, form| Check { name: name.into(), found, limit, form };
        let wrong_risk = format!("dv01 or vega over {}% off", 100.0 * RISK_TOLERANCE);
        let mut checks = vec![
            check("share on a network", 100.0 * all.share, None, PERCENT),
            check("mean error", all.mean, Some(0.1), BP),
            check("largest error", all.largest, largest, BP),
            check(&wrong_risk, 100.0 * validation.wrong_risk_share(), for_trades(0.1), PERCENT),
            check("negative vegas", validation.negative_vegas() as f64, for_trades(0.0), (0, "")),
        ];
        if let Some((_, error)) =
            validation.risks().into_iter().find(|(name, _)| *name == VEGA_BUCKETS)
        {
            checks.push(check("vega buckets, RMS error", 100.0 * error, Some(1.0), PERCENT));
        }
        if let Some(Worst { price_bp, median_price_bp, risk }) = self.worst {
            checks.extend([
                check("worst accepted error of the climbs", price_bp, largest, BP),
                check("their median", median_price_bp, None, BP),
                check("worst dv01 or vega of the climbs", 100.0 * risk, None, PERCENT),
            ]);
        }
        checks
    }
}
