//! Weighted linear regression that predicts each row without that row's help.

use crate::dsp::{Level, kernels};
use crate::receiver::stats::dot;

/// Keeps the fit stable on noiseless audio, as a share of a column's mean energy.
const RIDGE: f32 = 1e-4;

/// Fits `targets` from rows of `width` values, which start `stride` apart in `values`. A row's
/// prediction is what a fit to all the other rows would give, so it is no closer to its target
/// than it deserves to be.
pub fn leave_one_out(
    values: &[f32],
    (width, stride): (usize, usize),
    targets: &[f32],
    weights: &[f32],
) -> Vec<f32> {
    // The ridge is a further row for each column.
    let (rows, len) = (targets.len(), (targets.len() + width).next_multiple_of(16));
    let mut columns = vec![0.0; width * len];
    let mut energies = vec![0.0; rows];
    for (index, column) in columns.chunks_exact_mut(len).enumerate() {
        column[..rows]
            .iter_mut()
            .zip(values[index..].chunks(stride))
            .for_each(|(cell, row)| *cell = row[0]);
        energies.iter_mut().zip(&*column).for_each(|(energy, cell)| *energy += cell * cell);
    }
    let energy: f32 = energies.iter().zip(weights).map(|(energy, weight)| energy * weight).sum();
    let ridge = (RIDGE * energy / width as f32).sqrt();
    (0..width).for_each(|index| columns[index * len + rows + index] = ridge);
    let mut all_weights = weights.to_vec();
    all_weights.resize(len, 1.0);
    kernels::orthonormalise(Level::new(), &mut columns, &all_weights);

    let weighted: Vec<f32> = targets.iter().zip(weights).map(|(a, b)| a * b).collect();
    let (mut fits, mut leverages) = (vec![0.0; rows], vec![0.0; rows]);
    for unit in columns.chunks_exact(len) {
        let share = dot(&unit[..rows], &weighted);
        for ((fit, leverage), value) in fits.iter_mut().zip(&mut leverages).zip(unit) {
            (*fit, *leverage) = (*fit + share * value, *leverage + value * value);
        }
    }
    let predict = |row: usize| {
        let leverage = (weights[row] * leverages[row]).min(0.98);
        (fits[row] - leverage * targets[row]) / (1.0 - leverage)
    };
    (0..rows).map(predict).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_row_has_no_say_in_its_own_prediction() {
        let rows: Vec<f32> = (0..20).flat_map(|x| [1.0, x as f32 - 10.0]).collect();
        let mut targets: Vec<f32> = (0..20).map(|x| 0.5 * x as f32).collect();
        targets[4] = 100.0;
        let predicted = leave_one_out(&rows, (2, 2), &targets, &[1.0; 20]);
        assert!((predicted[4] - 2.0).abs() < 0.05, "{predicted:?}");
    }
}
