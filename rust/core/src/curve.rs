//! Portfolio sorts as a regression on dummies (Cattaneo, Crump, Farrell and Schaumburg 2020).

use rayon::prelude::*;

use crate::regression::{cholesky, dot, solve};
use crate::{Result, require};

/// How a second characteristic enters.
#[derive(Clone, Copy, PartialEq)]
pub enum Shape {
    Single,
    Independent,
    /// The first is sorted within the portfolios of the second.
    Dependent,
    Additive,
}

/// A month's stocks, in order of the first characteristic.
pub struct Month {
    first: Vec<f64>,
    second: Vec<f64>,
    ordered_second: Vec<f64>,
    weight: Vec<f64>,
    /// The controls, and last the return.
    columns: Vec<Vec<f64>>,
    /// Their weighted inner products.
    products: Vec<f64>,
}

/// What one month says about one point: the return there; its portfolio's number of stocks and mean
/// characteristics; and the sums of `w^2`, `w^2 r` and `w^2 r^2` over that portfolio, with `w` a stock's
/// share of it and `r` its return less that of its controls. All are NaN if the portfolio is empty.
pub type Reading = [f64; 7];

/// The lower edges of all portfolios but the first. A stock on an edge lies above it.
fn edges(ordered: &[f64], count: usize) -> Vec<f64> {
    let edge = |j: usize| ordered.get((ordered.len() * j / count).saturating_sub(1)).copied();
    (1..count).filter_map(edge).collect()
}

fn bin(edges: &[f64], value: f64) -> usize {
    edges.partition_point(|&edge| edge <= value)
}

/// The portfolios of one month for one number of them.
struct Partition {
    count: usize,
    /// One set, or one for each portfolio of the second characteristic.
    first: Vec<Vec<f64>>,
    second: Vec<f64>,
    shape: Shape,
}

impl Partition {
    fn cells(&self) -> usize {
        if matches!(self.shape, Shape::Single | Shape::Additive) {
            self.count
        } else {
            self.count * self.count
        }
    }

    fn cell(&self, first: usize, second: usize) -> usize {
        if self.shape == Shape::Additive { first } else { second * self.count + first }
    }

    fn first_edges(&self, second: usize) -> usize {
        if self.shape == Shape::Dependent { second } else { 0 }
    }
}

impl Month {
    /// `table` has the two characteristics, the weight, the controls and the return.
    pub fn new(table: &[&[f64]]) -> Result<Self> {
        require(table.len() >= 4 && table.iter().all(|c| c.len() == table[0].len()), "a column is lacking")?;
        let mut order: Vec<usize> = (0..table[0].len()).collect();
        order.sort_by(|&a, &b| table[0][a].total_cmp(&table[0][b]));
        let sorted = |column: &&[f64]| order.iter().map(|&row| column[row]).collect::<Vec<f64>>();
        let (weight, columns): (_, Vec<_>) = (sorted(&table[2]), table[3..].iter().map(sorted).collect());
        let mut ordered_second = table[1].to_vec();
        ordered_second.sort_by(f64::total_cmp);
        let product = |a: &Vec<f64>, b: &Vec<f64>| (0..a.len()).map(|i| weight[i] * a[i] * b[i]).sum();
        let products = columns.iter().flat_map(|a| columns.iter().map(|b| product(a, b))).collect();
        Ok(Self {
            first: sorted(&table[0]),
            second: sorted(&table[1]),
            ordered_second,
            weight,
            columns,
            products,
        })
    }

    /// The partition, each stock's cell, and its portfolio of the second characteristic.
    fn partition(&self, shape: Shape, count: usize) -> (Partition, Vec<usize>, Vec<usize>) {
        let (mut second, mut seconds) = (Vec::new(), vec![0; self.first.len()]);
        if shape != Shape::Single {
            second = edges(&self.ordered_second, count);
            seconds = self.second.iter().map(|&value| bin(&second, value)).collect();
        }
        let mut first = vec![edges(&self.first, count)];
        if shape == Shape::Dependent {
            let mut groups = vec![Vec::new(); count];
            seconds.iter().zip(&self.first).for_each(|(&group, &value)| groups[group].push(value));
            first = groups.iter().map(|group| edges(group, count)).collect();
        }
        let partition = Partition { count, first, second, shape };
        let mut reached = vec![0; partition.first.len()];
        let cell = |(&value, &second): (&f64, &usize)| {
            let set = partition.first_edges(second);
            while partition.first[set].get(reached[set]).is_some_and(|&edge| edge <= value) {
                reached[set] += 1;
            }
            partition.cell(reached[set], second)
        };
        let cells = self.first.iter().zip(&seconds).map(cell).collect();
        (partition, cells, seconds)
    }

    /// The slopes of the controls and then, in the additive model, the level of each portfolio of the
    /// second characteristic. Nothing if they are collinear with the portfolios.
    fn slopes(&self, partition: &Partition, cells: &[usize], seconds: &[usize]) -> Option<Vec<f64>> {
        let own = self.columns.len();
        let dummies = if partition.shape == Shape::Additive { partition.count } else { 0 };
        let width = own + dummies;
        if width == 1 {
            return Some(Vec::new());
        }
        let (mut sums, mut masses) = (vec![0.0; partition.cells() * width], vec![0.0; partition.cells()]);
        let mut gram = vec![0.0; width * width];
        for (row, &cell) in cells.iter().enumerate() {
            let (weight, dummy) = (self.weight[row], own + seconds[row]);
            masses[cell] += weight;
            for (j, column) in self.columns.iter().enumerate() {
                sums[cell * width + j] += weight * column[row];
                if dummies > 0 {
                    gram[j * width + dummy] += weight * column[row];
                    gram[dummy * width + j] += weight * column[row];
                }
            }
            if dummies > 0 {
                sums[cell * width + dummy] += weight;
                gram[dummy * width + dummy] += weight;
            }
        }
        (0..own * own).for_each(|i| gram[i / own * width + i % own] = self.products[i]);
        let before: Vec<f64> = (0..width).map(|j| gram[j * width + j]).collect();
        for (sums, mass) in sums.chunks(width).zip(masses).filter(|(_, mass)| *mass > 0.0) {
            for (row, sum) in gram.chunks_mut(width).zip(sums) {
                row.iter_mut().zip(sums).for_each(|(entry, other)| *entry -= sum / mass * other);
            }
        }
        // The first portfolio with stocks is the one that the others' levels are measured from.
        let free: Vec<usize> =
            (0..own - 1).chain((own..width).filter(|&j| before[j] > 0.0).skip(1)).collect();
        let mut matrix: Vec<f64> = free
            .iter()
            .flat_map(|&a| free.iter().map(move |&b| (a, b)))
            .map(|(a, b)| gram[a * width + b])
            .collect();
        let mut found: Vec<f64> = free.iter().map(|&j| gram[j * width + own - 1]).collect();
        let varies = free.iter().all(|&j| gram[j * width + j] > 1e-11 * before[j]);
        (varies && cholesky(&mut matrix, free.len())).then(|| solve(&matrix, &mut found))?;
        let mut slopes: Vec<f64> =
            before.iter().map(|&mass| if mass > 0.0 { 0.0 } else { f64::NAN }).collect();
        free.iter().zip(found).for_each(|(&j, slope)| slopes[j] = slope);
        slopes.remove(own - 1);
        Some(slopes)
    }

    /// A reading for each point, and the slope of each control.
    fn fit(&self, shape: Shape, count: usize, points: &[[f64; 2]]) -> (Vec<Reading>, Vec<f64>) {
        let controls = self.columns.len() - 1;
        let (partition, cells, seconds) = self.partition(shape, count);
        let Some(slopes) = self.slopes(&partition, &cells, &seconds) else {
            return (vec![[f64::NAN; 7]; points.len()], vec![f64::NAN; controls]);
        };
        let level = |second: usize| slopes.get(controls + second).copied().unwrap_or(0.0);
        let place = |point: &[f64; 2]| {
            let second = bin(&partition.second, point[1]);
            (partition.cell(bin(&partition.first[partition.first_edges(second)], point[0]), second), second)
        };
        let mut sums: Vec<Option<[f64; 8]>> = vec![None; partition.cells()];
        points.iter().for_each(|point| sums[place(point).0] = Some([0.0; 8]));
        let mut values = vec![0.0; controls];
        for (row, &cell) in cells.iter().enumerate() {
            let Some(sums) = &mut sums[cell] else { continue };
            values.iter_mut().zip(&self.columns).for_each(|(value, column)| *value = column[row]);
            let (w, r) =
                (self.weight[row], self.columns[controls][row] - dot(&values, &slopes) - level(seconds[row]));
            let terms =
                [w * r, 1.0, w * self.first[row], w * self.second[row], w * w, w * w * r, w * w * r * r, w];
            sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
        }
        let read = |point: &[f64; 2]| match place(point) {
            (cell, second) if sums[cell].is_some_and(|sums| sums[1] > 0.0) => {
                let [ret, stocks, first, other, a, b, c, mass] = sums[cell].unwrap_or_default();
                let square = mass * mass;
                [
                    ret / mass + level(second),
                    stocks,
                    first / mass,
                    other / mass,
                    a / square,
                    b / square,
                    c / square,
                ]
            }
            _ => [f64::NAN; 7],
        };
        (points.iter().map(read).collect(), slopes[..controls].to_vec())
    }
}

/// Fits each month with each of its numbers of portfolios. Both results are by month, then by number.
pub fn fit(
    months: &[Month],
    shape: Shape,
    counts: &[Vec<usize>],
    points: &[[f64; 2]],
) -> Result<(Vec<Reading>, Vec<f64>)> {
    require(counts.len() == months.len(), "each month needs its numbers of portfolios")?;
    require(
        counts.iter().flatten().all(|count| (1..=2000).contains(count)),
        "a number of portfolios is out of range",
    )?;
    let fits: Vec<_> = (months, counts)
        .into_par_iter()
        .flat_map_iter(|(month, counts)| counts.iter().map(move |&count| month.fit(shape, count, points)))
        .collect();
    Ok((
        fits.iter().flat_map(|fit| &fit.0).copied().collect(),
        fits.into_iter().flat_map(|fit| fit.1).collect(),
    ))
}
