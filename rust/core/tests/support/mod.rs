//! What the naive twins share.

#![allow(dead_code)]

use forkgrid_core::random::Key;
use proptest::test_runner::{Config, RngSeed};

pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(0), failure_persistence: None, ..Config::default() }
}

/// Uniform between -1 and 1.
pub fn noise(key: Key, count: usize) -> Vec<f64> {
    (0..count as u64).map(|index| 2.0 * key.with(index).uniform() - 1.0).collect()
}

pub fn close(found: f64, expected: f64) -> bool {
    (found.is_nan() && expected.is_nan()) || (found - expected).abs() <= 1e-9 * (1.0 + expected.abs())
}

pub struct Fit {
    pub coefficients: Vec<f64>,
    pub std_errors: Vec<f64>,
}

/// Least squares, by inverting the Gram matrix of `rows` with Gauss-Jordan steps.
pub fn least_squares(rows: &[Vec<f64>], y: &[f64]) -> Fit {
    let k = rows[0].len();
    let entry = |i: usize, j: usize| match j < k {
        true => rows.iter().map(|row| row[i] * row[j]).sum(),
        false => f64::from(i + k == j),
    };
    let mut matrix: Vec<Vec<f64>> = (0..k).map(|i| (0..2 * k).map(|j| entry(i, j)).collect()).collect();
    for i in 0..k {
        let pivot: Vec<f64> = matrix[i].iter().map(|value| value / matrix[i][i]).collect();
        for row in &mut matrix {
            *row = row.iter().zip(&pivot).map(|(value, step)| value - row[i] * step).collect();
        }
        matrix[i] = pivot;
    }
    let moment = |j: usize| rows.iter().zip(y).map(|(row, y)| row[j] * y).sum::<f64>();
    let coefficients: Vec<f64> = (0..k).map(|i| (0..k).map(|j| matrix[i][k + j] * moment(j)).sum()).collect();
    let residual = |(row, y): (&Vec<f64>, &f64)| y - (0..k).map(|j| row[j] * coefficients[j]).sum::<f64>();
    let variance = rows.iter().zip(y).map(residual).map(|e| e * e).sum::<f64>() / (y.len() - k) as f64;
    Fit { std_errors: (0..k).map(|i| (variance * matrix[i][k + i]).sqrt()).collect(), coefficients }
}
