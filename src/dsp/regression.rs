//! Linear least squares in a few unknowns.

/// The normal equations so far.
#[derive(Clone)]
pub struct Regression<const N: usize> {
    normal: [[f64; N]; N],
    moments: [f64; N],
    squares: f64,
    count: usize,
}

pub struct Solution<const N: usize> {
    pub values: [f64; N],
    /// Their covariance, where each observation has a variance of 1.
    pub covariance: [[f64; N]; N],
    /// The residuals' variance.
    pub variance: f64,
}

impl<const N: usize> Regression<N> {
    pub fn new() -> Self {
        Self { normal: [[0.0; N]; N], moments: [0.0; N], squares: 0.0, count: 0 }
    }

    pub fn of(observations: impl IntoIterator<Item = ([f64; N], f64)>) -> Option<Solution<N>> {
        let mut regression = Self::new();
        observations.into_iter().for_each(|(terms, observed)| regression.add(terms, observed));
        regression.solve()
    }

    pub fn add(&mut self, terms: [f64; N], observed: f64) {
        for ((row, moment), term) in self.normal.iter_mut().zip(&mut self.moments).zip(terms) {
            if term != 0.0 {
                row.iter_mut().zip(terms).for_each(|(sum, other)| *sum += term * other);
                *moment += term * observed;
            }
        }
        (self.squares, self.count) = (self.squares + observed * observed, self.count + 1);
    }

    /// `None` if the observations do not fix every unknown.
    pub fn solve(&self) -> Option<Solution<N>> {
        let mut inverse = self.normal;
        for pivot in 0..N {
            let scale =
                Some(inverse[pivot][pivot]).filter(|&it| it > 1e-12 * self.normal[pivot][pivot])?;
            inverse[pivot][pivot] = 1.0;
            let unit = inverse[pivot].map(|value| value / scale);
            for row in &mut inverse {
                let share = std::mem::take(&mut row[pivot]);
                row.iter_mut().zip(unit).for_each(|(value, unit)| *value -= share * unit);
            }
            inverse[pivot] = unit;
        }
        let with_moments = |row: &[f64; N]| row.iter().zip(self.moments).map(|(a, b)| a * b).sum();
        let values = inverse.each_ref().map(with_moments);
        let variance = (self.squares - with_moments(&values)).max(0.0)
            / self.count.saturating_sub(N).max(1) as f64;
        values.iter().all(|it: &f64| it.is_finite()).then_some(Solution {
            values,
            covariance: inverse,
            variance,
        })
    }
}

impl<const N: usize> Solution<N> {
    pub fn at(&self, terms: [f64; N]) -> f64 {
        self.values.iter().zip(terms).map(|(value, term)| value * term).sum()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_line_is_fitted_with_its_errors_and_one_point_is_not() {
        let fit = Regression::of([(0.0, 1.0), (1.0, 2.0), (2.0, 5.0)].map(|(x, y)| ([1.0, x], y)))
            .unwrap();
        let got = [
            fit.values[0],
            fit.values[1],
            fit.variance,
            fit.covariance[1][1],
            fit.covariance[0][1],
        ];
        let wanted = [2.0 / 3.0, 2.0, 2.0 / 3.0, 0.5, -0.5];
        assert!(got.iter().zip(wanted).all(|(a, b)| (a - b).abs() < 1e-12), "{got:?}");
        assert!(Regression::of([([1.0, 3.0], 1.0); 4]).is_none());
    }
}
