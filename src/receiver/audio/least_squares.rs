//! Weighted linear regression that predicts each row without that row's help.

/// Keeps the solve stable on noiseless audio, as a share of the mean diagonal.
const RIDGE: f64 = 1e-4;

/// Fits `targets` from `rows`, which are `width` long. A row's prediction is what a fit to all
/// the other rows would give, so it is no closer to its target than it deserves to be.
pub fn leave_one_out(rows: &[f32], width: usize, targets: &[f32], weights: &[f32]) -> Vec<f32> {
    let (mut normal, mut solution) = (vec![0.0; width * width], vec![0.0; width]);
    let rows: Vec<f64> = rows.iter().map(|&value| value.into()).collect();
    let fitted = || rows.chunks_exact(width).zip(targets.iter().zip(weights));
    for (row, (&target, &weight)) in fitted().filter(|(_, (_, weight))| **weight > 0.0) {
        for (i, &value) in row.iter().enumerate() {
            let value = value * f64::from(weight);
            solution[i] += value * f64::from(target);
            normal[i * width..][..=i]
                .iter_mut()
                .zip(row)
                .for_each(|(sum, other)| *sum += value * other);
        }
    }
    factor(&mut normal, width);
    whiten(&normal, &mut solution);
    let mut whitened = vec![0.0; width];
    let predict = |(row, (&target, &weight)): (&[f64], (&f32, &f32))| {
        whitened.copy_from_slice(row);
        whiten(&normal, &mut whitened);
        let leverage = (weight * dot(&whitened, &whitened) as f32).min(0.98);
        (dot(&whitened, &solution) as f32 - leverage * target) / (1.0 - leverage)
    };
    fitted().map(predict).collect()
}

fn dot(one: &[f64], other: &[f64]) -> f64 {
    one.iter().zip(other).map(|(a, b)| a * b).sum()
}

/// Cholesky's lower triangle, in place.
fn factor(matrix: &mut [f64], width: usize) {
    let trace: f64 = matrix.iter().step_by(width + 1).sum();
    let ridge = (RIDGE * trace / width as f64).max(1e-60);
    for i in 0..width {
        for j in 0..=i {
            let rest =
                matrix[i * width + j] - dot(&matrix[i * width..][..j], &matrix[j * width..][..j]);
            matrix[i * width + j] =
                if i == j { (rest.max(0.0) + ridge).sqrt() } else { rest / matrix[j * width + j] };
        }
    }
}

/// Solves against the lower triangle, in place.
fn whiten(lower: &[f64], vector: &mut [f64]) {
    for (i, row) in lower.chunks_exact(vector.len()).enumerate() {
        vector[i] = (vector[i] - dot(&row[..i], &vector[..i])) / row[i];
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_row_has_no_say_in_its_own_prediction() {
        let rows: Vec<f32> = (0..20).flat_map(|x| [1.0, x as f32 - 10.0]).collect();
        let mut targets: Vec<f32> = (0..20).map(|x| 0.5 * x as f32).collect();
        targets[4] = 100.0;
        let predicted = leave_one_out(&rows, 2, &targets, &[1.0; 20]);
        assert!((predicted[4] - 2.0).abs() < 0.05, "{predicted:?}");
    }
}
