//! Chooses the days on which an American is priced, and those that have a quote.

use std::collections::BTreeMap;

use super::leg::Leg;
use crate::terms::contract::listing::Role;

/// Up to this many days are all priced.
const MOST_DAYS: usize = 128;
/// The coarse Bermudan has this many steps at least, however often the fee changes.
const FEWEST_STEPS: usize = 48;

/// Of the live `days`, as the times entered, the places of those that are needed, with their roles.
/// The first `due_today` of them are decided today. `fees` has one value, or one for each period.
pub(super) fn roles(
    days: &[f64],
    due_today: usize,
    fixed: &Leg,
    fees: &[f64],
) -> BTreeMap<usize, Role> {
    let mut roles = BTreeMap::new();
    let Some(last) = days.len().checked_sub(1) else { return roles };
    let unused = Role { weights: [0.0; 2], quotes: 0 };
    let period_of = |day: usize| fixed.running_at(days[day]);
    let first_into = |period| days.partition_point(|&time| fixed.running_at(time) < period);
    let firsts: Vec<_> = (period_of(0) + 1..=period_of(last)).map(first_into).collect();

    let last_quoted = (period_of(last) + 1 < fixed.periods()).then_some(last);
    for day in (0..=due_today.min(last)).chain(firsts.iter().copied()).chain(last_quoted) {
        roles.entry(day).or_insert(unused).quotes = 1;
    }

    let is_step =
        |&&day: &&usize| fees.len() > 1 && fees[period_of(day)] != fees[period_of(day - 1)];
    let beside_steps: Vec<_> =
        firsts.iter().filter(is_step).flat_map(|&day| [day - 1, day]).collect();
    let gaps = last.saturating_sub(due_today);
    let steps = ((MOST_DAYS - 1).saturating_sub(beside_steps.len()) / 2).max(FEWEST_STEPS);
    // What a Bermudan lacks of the American is in proportion to the gap between its days.
    let further = 1.0 - (2 * steps) as f64 / gaps as f64;
    let grids: &[_] = match gaps < MOST_DAYS {
        true => &[(gaps, 1.0)],
        false => &[(2 * steps, 1.0 + further), (steps, -further)],
    };
    for (grid, &(steps, weight)) in grids.iter().enumerate() {
        let even = (0..=steps).map(|step| last - gaps + (step * gaps + steps / 2) / steps.max(1));
        for day in (0..due_today).chain(even).chain(beside_steps.iter().copied()) {
            roles.entry(day).or_insert(unused).weights[grid] = weight;
        }
    }
    roles
}
