//! The kernels that regress, against plain least squares.

mod support;

use forkgrid_core::curve::{self, Shape};
use forkgrid_core::funds::{Funds, Method};
use forkgrid_core::predictive::Slope;
use forkgrid_core::random::Key;
use forkgrid_core::regression::{Intercept, newey_west_sum};
use forkgrid_core::simd::InstructionSet;
use proptest::prelude::*;
use support::{close, least_squares, noise, seeded};

fn columns(seed: u64, count: usize, length: usize) -> Vec<Vec<f64>> {
    (0..count as u64).map(|column| noise(Key(seed).with(column), length)).collect()
}

/// A 1, and then each column's entry.
fn row(columns: &[Vec<f64>], index: usize) -> Vec<f64> {
    [1.0].into_iter().chain(columns.iter().map(|column| column[index])).collect()
}

proptest! {
    #![proptest_config(seeded(64))]

    #[test]
    fn intercepts_and_slopes(seed: u64, regressors in 1..4usize, length in 10..80usize) {
        let mut x = columns(seed, regressors + 1, length);
        let y = x.remove(0);
        let expected = least_squares(&(0..length).map(|t| row(&x, t)).collect::<Vec<_>>(), &y);
        let (slope, intercept) = (Slope::fit(&y, &x).unwrap(), Intercept::fit(&y, x).unwrap());
        prop_assert!(close(intercept.estimate, expected.coefficients[0]));
        prop_assert!(close(intercept.std_error(), expected.std_errors[0]));
        prop_assert!(close(slope.estimate, expected.coefficients[1]));
        prop_assert!(close(slope.std_error, expected.std_errors[1]));
    }

    #[test]
    fn newey_west(seed: u64, length in 1..300usize) {
        let (scores, lag) = (noise(Key(seed), length), (4.0 * (length as f64 / 100.0).powf(2.0 / 9.0)).floor());
        let term = |s: usize, t: usize| (1.0 - s.abs_diff(t) as f64 / (lag + 1.0)).max(0.0) * scores[s] * scores[t];
        let expected = (0..length).flat_map(|s| (0..length).map(move |t| term(s, t))).sum();
        prop_assert!(close(newey_west_sum(&scores), expected));
    }

    #[test]
    fn a_curve_is_a_weighted_regression_on_dummies(seed: u64, count in 2..6usize, stocks in 40..120usize) {
        let mut table = columns(seed, 5, stocks);
        table[2].iter_mut().for_each(|weight| *weight += 1.5);
        let mut ordered = table[0].clone();
        ordered.sort_by(f64::total_cmp);
        let portfolio = |z: f64| (1..count).filter(|j| ordered[stocks * j / count - 1] <= z).count();
        let weighted = |stock: usize| {
            let dummies = (0..count).map(|j| f64::from(portfolio(table[0][stock]) == j));
            dummies.chain([table[3][stock]]).map(|value| value * table[2][stock].sqrt()).collect()
        };
        let y: Vec<f64> = (0..stocks).map(|stock| table[4][stock] * table[2][stock].sqrt()).collect();
        let expected = least_squares(&(0..stocks).map(weighted).collect::<Vec<_>>(), &y).coefficients;

        let month = curve::Month::new(&table.iter().map(Vec::as_slice).collect::<Vec<_>>()).unwrap();
        let points = [[-0.9, 0.0], [0.1, 0.0], [2.0, 0.0]];
        let (found, slopes) = curve::fit(&[month], Shape::Single, &[vec![count]], &points).unwrap();
        prop_assert!(close(slopes[0], expected[count]));
        for (found, point) in found.iter().zip(points) {
            prop_assert!(close(found[0], expected[portfolio(point[0])]));
        }
    }

    #[test]
    fn funds_are_refitted_on_the_months_drawn(seed: u64, months in 40..70usize, young in 0..10usize) {
        let mut factors = columns(seed, 3, months);
        let mut returns = factors.remove(0);
        returns[..young].fill(f64::NAN);
        let fit = |drawn: &[usize], alpha: f64| {
            let own = drawn.iter().filter(|&&month| month >= young);
            let (rows, y): (Vec<_>, Vec<_>) = own.map(|&month| (row(&factors, month), returns[month] - alpha)).unzip();
            least_squares(&rows, &y)
        };
        let whole = fit(&(0..months).collect::<Vec<_>>(), 0.0);
        let by_month: Vec<Vec<f64>> = (0..months).map(|month| row(&factors, month)[1..].to_vec()).collect();
        let funds = Funds::new(std::slice::from_ref(&returns), &by_month, false).unwrap();
        prop_assert!(close(funds.estimates[0][0], whole.coefficients[0]));
        prop_assert!(close(funds.estimates[0][1], whole.std_errors[0]));
        for set in InstructionSet::available() {
            for (draw, found) in (0..).zip(funds.resample(Method::Cross, Key(seed), 0..11, set)) {
                let stream = Key(seed).with(draw).with(0);
                let drawn: Vec<usize> = (0..months as u64).map(|index| stream.below(index, months)).collect();
                let expected = fit(&drawn, whole.coefficients[0]);
                prop_assert!(close(found, expected.coefficients[0] / expected.std_errors[0]));
            }
        }
    }
}
