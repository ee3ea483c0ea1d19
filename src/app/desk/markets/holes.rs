//! Fills the strikes that a smile lacks, from its neighbours' spreads over the money.

use super::vols::Cube;

/// Gives a spread to each place on a line that wants one: linear between those that have their
/// own, and flat outside them. `cells` are the line's, at each node of `axis`.
fn fill_line(
    spreads: &mut [Option<f64>],
    wants: &[bool],
    axis: &[f64],
    cells: impl Fn(usize) -> usize,
) {
    let known = |node| Some((axis[node], spreads[cells(node)]?));
    let known: Vec<_> = (0..axis.len()).filter_map(known).collect();
    for (node, &at) in axis.iter().enumerate().filter(|&(node, _)| wants[cells(node)]) {
        let next = known.partition_point(|&(other, _)| other < at);
        let spread = match (known[..next].last(), known.get(next)) {
            (Some((start, first)), Some((end, last))) => {
                Some(first + (last - first) * (at - start) / (end - start))
            }
            (before, after) => before.or(after).map(|&(_, spread)| spread),
        };
        spreads[cells(node)] = spreads[cells(node)].or(spread);
    }
}

/// Each of the `holes` that can be filled, and its vol. Its spread comes from the same tenor's other
/// expiries, or else from the same expiry's other tenors.
pub(super) fn fillings(cube: &Cube, holes: &[bool]) -> Vec<(usize, f64)> {
    let Cube { expiries, tenors, offsets, vols, .. } = cube;
    let money =
        |cell| cube.at_the_money(cell).filter(|&money| !holes[money]).map(|money| vols[money]);
    let spread = |cell: usize| Some(vols[cell] - money(cell)?).filter(|_| !holes[cell]);
    let mut spreads: Vec<_> = (0..vols.len()).map(spread).collect();
    let wants: Vec<_> = (0..vols.len()).map(|cell| holes[cell] && money(cell).is_some()).collect();
    let (depth, row) = (offsets.len(), tenors.len() * offsets.len());
    for first in 0..row {
        fill_line(&mut spreads, &wants, expiries, |expiry| first + expiry * row);
    }
    for first in (0..vols.len()).filter(|cell| cell % row < depth) {
        fill_line(&mut spreads, &wants, tenors, |tenor| first + tenor * depth);
    }
    let filled = |cell: usize| Some((cell, money(cell)? + spreads[cell]?));
    (0..vols.len()).filter(|&cell| wants[cell]).filter_map(filled).collect()
}
