//! Predictive regressions, with the HAC error of Newey and West (1994).

use crate::regression::{cholesky, dot, mean, solve};

/// Of the first regressor after the intercept.
pub struct Slope {
    pub estimate: f64,
    pub std_error: f64,
    pub hac_std_error: f64,
    pub residual_squares: f64,
    pub total_squares: f64,
}

fn gram_factor(columns: &[&[f64]]) -> Option<Vec<f64>> {
    let k = columns.len();
    let mut gram: Vec<f64> = (0..k * k).map(|i| dot(columns[i / k], columns[i % k])).collect();
    cholesky(&mut gram, k).then_some(gram)
}

/// The coefficients and residuals of `y` on `columns`, given the factor of their Gram matrix.
fn project(factor: &[f64], columns: &[&[f64]], y: &[f64]) -> (Vec<f64>, Vec<f64>) {
    let mut coefficients: Vec<f64> = columns.iter().map(|x| dot(x, y)).collect();
    solve(factor, &mut coefficients);
    let fitted = combine(columns, &coefficients);
    (coefficients, y.iter().zip(fitted).map(|(y, fitted)| y - fitted).collect())
}

fn combine(columns: &[impl AsRef<[f64]>], weights: &[f64]) -> Vec<f64> {
    let mut sum = vec![0.0; columns[0].as_ref().len()];
    for (column, weight) in columns.iter().zip(weights) {
        sum.iter_mut().zip(column.as_ref()).for_each(|(sum, value)| *sum += weight * value);
    }
    sum
}

impl Slope {
    /// Nothing if the observations are too few or the regressors collinear.
    pub fn fit(y: &[f64], regressors: &[Vec<f64>]) -> Option<Self> {
        let (n, ones) = (y.len(), vec![1.0; y.len()]);
        let columns: Vec<&[f64]> = [&ones].into_iter().chain(regressors).map(Vec::as_slice).collect();
        if regressors.is_empty() || n <= columns.len() + 1 || columns.iter().any(|x| x.len() != n) {
            return None;
        }
        let factor = gram_factor(&columns)?;
        let (coefficients, residuals) = project(&factor, &columns, y);
        let mut bread: Vec<f64> = (0..columns.len()).map(|i| f64::from(i == 1)).collect();
        solve(&factor, &mut bread);
        let (residual_squares, centre) = (dot(&residuals, &residuals), mean(y));
        let scores: Vec<Vec<f64>> =
            columns.iter().map(|x| x.iter().zip(&residuals).map(|(x, e)| x * e).collect()).collect();
        Some(Self {
            estimate: coefficients[1],
            std_error: (bread[1] * residual_squares / (n - columns.len()) as f64).sqrt(),
            hac_std_error: prewhitened_variance(&scores, bread).map_or(f64::NAN, f64::sqrt),
            residual_squares,
            total_squares: y.iter().map(|y| (y - centre).powi(2)).sum(),
        })
    }
}

/// The long-run variance of `bread` times the scores, as R's sandwich has it: a VAR(1) first, then the
/// automatic lag, and no correction for degrees of freedom.
fn prewhitened_variance(scores: &[Vec<f64>], bread: Vec<f64>) -> Option<f64> {
    let (k, n) = (scores.len(), scores[0].len());
    let before: Vec<&[f64]> = scores.iter().map(|score| &score[..n - 1]).collect();
    let factor = gram_factor(&before)?;
    let (carry, white): (Vec<_>, Vec<_>) = scores.iter().map(|s| project(&factor, &before, &s[1..])).unzip();
    let recolouring = (0..k).map(|i| (0..k).map(|j| f64::from(i == j) - carry[j][i]).collect()).collect();
    let series = combine(&white, &eliminate(recolouring, bread));

    let covariance = |series: &[f64], lag: usize| dot(series, series.get(lag..).unwrap_or_default());
    // The intercept's score has no say in the lag.
    let pilot = combine(&white[1..], &vec![1.0; k]);
    let (mut level, mut slope) = (covariance(&pilot, 0), 0.0);
    for lag in 1..=(3.0 * (n as f64 / 100.0).powf(2.0 / 9.0)) as usize {
        let both_sides = 2.0 * covariance(&pilot, lag);
        (level, slope) = (level + both_sides, slope + lag as f64 * both_sides);
    }
    let lags = (1.1447 * ((slope / level).powi(2) * n as f64).cbrt()).floor();
    let weighted =
        (1..=n.min(lags as usize)).map(|lag| (1.0 - lag as f64 / (lags + 1.0)) * covariance(&series, lag));
    Some(covariance(&series, 0) + 2.0 * weighted.sum::<f64>())
}

/// Solves a small square system by Gauss-Jordan elimination.
fn eliminate(mut rows: Vec<Vec<f64>>, mut b: Vec<f64>) -> Vec<f64> {
    for i in 0..b.len() {
        let pivot = (i..b.len()).max_by(|&p, &q| rows[p][i].abs().total_cmp(&rows[q][i].abs())).unwrap_or(i);
        rows.swap(i, pivot);
        b.swap(i, pivot);
        for other in (0..b.len()).filter(|&other| other != i) {
            let ratio = rows[other][i] / rows[i][i];
            rows[other] = combine(&[&rows[other], &rows[i]], &[1.0, -ratio]);
            b[other] -= ratio * b[i];
        }
    }
    b.iter().zip(rows).enumerate().map(|(i, (b, row))| b / row[i]).collect()
}
