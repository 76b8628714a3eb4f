//! Runs many paths and draws over all months, on all threads.

use std::cmp::Ordering;
use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use super::month::Month;
use super::panel::Panel;
use super::portfolio::{Portfolio, Sample};
use super::recipe::Recipe;
use crate::random::{Bernoulli, Key};
use crate::simd::{InstructionSet, Isa, Job};
use crate::{Result, require};

/// The most cells that walk through the months together. More of them spread the cost of bringing a
/// month into the cache; fewer keep their own results small and the threads evenly loaded.
const MAX_BATCH: usize = 384;

/// How draws after draw 0 choose their rows.
#[derive(Clone, Copy)]
pub struct Sampling {
    /// The stream of this seed and signal.
    pub key: Key,
    pub fraction: f64,
    /// Whether all paths see the same rows in a draw.
    pub common: bool,
}

/// One path in one draw.
#[derive(Clone, Copy)]
pub(super) struct Cell<'a> {
    pub recipe: &'a Recipe,
    sample: Sample,
    /// Its place in the output.
    index: usize,
}

/// Keeps what is wanted from the portfolios of a batch of cells.
pub(super) trait Recorder {
    type Output: Send;

    /// Sees the portfolio of the batch's cell number `index`, whose returns count at `ages`.
    fn record<S: Isa>(
        &mut self,
        isa: S,
        index: usize,
        recipe: &Recipe,
        portfolio: &mut Portfolio,
        ages: Range<usize>,
    );

    /// One output for each cell.
    fn finish(self) -> Vec<Self::Output>;
}

/// A panel sorted by one signal.
pub struct Sorter {
    panel: Arc<Panel>,
    months: Vec<Month>,
    sampling: Sampling,
    bernoulli: Bernoulli,
    instructions: InstructionSet,
}

impl Sorter {
    /// `signal` has a value for each row of `panel`; one that is not finite is missing.
    pub fn new(
        panel: Arc<Panel>,
        signal: &[f64],
        sampling: Sampling,
        instructions: InstructionSet,
    ) -> Result<Self> {
        require(signal.len() == panel.rows(), "the signal must have one value for each row")?;
        require(
            sampling.fraction > 0.0 && sampling.fraction <= 1.0,
            "the fraction must be above 0 and at most 1",
        )?;
        let months =
            panel.months().into_par_iter().map(|(number, rows)| Month::new(&panel, signal, number, rows));
        let months = months.collect();
        Ok(Self { panel, months, sampling, bernoulli: Bernoulli::new(sampling.fraction), instructions })
    }

    /// Records every recipe in every draw. The outputs are in order of draw, then recipe.
    pub(super) fn run<R: Recorder>(
        &self,
        recipes: &[Recipe],
        draws: Range<u32>,
        recorder: impl Fn(&[Cell]) -> R + Sync,
    ) -> Result<Vec<R::Output>> {
        recipes.iter().try_for_each(|recipe| recipe.check(self.panel.has_caps()))?;
        self.prepare(recipes);
        let cells = self.cells(recipes, draws);
        let batches =
            cells.len().div_ceil(MAX_BATCH).max(1).next_multiple_of(4 * rayon::current_num_threads());
        let mut outputs: Vec<(usize, R::Output)> = cells
            .par_chunks(cells.len().div_ceil(batches).max(1))
            .with_max_len(1)
            .flat_map_iter(|cells| {
                let outputs = self.instructions.run(Walk { sorter: self, cells, recorder: recorder(cells) });
                cells.iter().map(|cell| cell.index).zip(outputs)
            })
            .collect();
        outputs.sort_unstable_by_key(|output| output.0);
        Ok(outputs.into_iter().map(|output| output.1).collect())
    }

    /// Builds what the months lack for these recipes, so that no thread waits for another later.
    fn prepare(&self, recipes: &[Recipe]) {
        let mut kinds: Vec<&Recipe> = Vec::new();
        for recipe in recipes {
            if !kinds.iter().any(|kind| kind.hold == recipe.hold && kind.period == recipe.period) {
                kinds.push(recipe);
            }
        }
        let needs_order = recipes.iter().any(|recipe| recipe.screen.size > 0.0);
        self.months.par_iter().for_each(|month| {
            if needs_order {
                month.by_cap(&self.panel);
            }
            for kind in &kinds {
                for age in kind.ages(month.number) {
                    month.payoff(&self.panel, kind.hold.weighting, age);
                }
            }
        });
    }

    /// Cells that share a sample are ordered to share steps, and the others to share cached columns.
    fn cells<'a>(&self, recipes: &'a [Recipe], draws: Range<u32>) -> Vec<Cell<'a>> {
        let Sampling { key, common, .. } = self.sampling;
        let cell = |path: usize, draw: u32| {
            let recipe = &recipes[path];
            let sample = match draw {
                0 => Sample::Whole,
                _ if common => Sample::Shared(key.with(draw.into())),
                _ => Sample::Own(key.with(recipe.id).with(draw.into())),
            };
            Cell { recipe, sample, index: (draw - draws.start) as usize * recipes.len() + path }
        };
        let mut paths: Vec<usize> = (0..recipes.len()).collect();
        if common || draws.end <= 1 {
            sort_by(&mut paths, |path| (recipes[path].screen, recipes[path].split, recipes[path].hold));
            draws.clone().flat_map(|draw| paths.iter().map(move |&path| cell(path, draw))).collect()
        } else {
            sort_by(&mut paths, |path| (recipes[path].hold, recipes[path].screen, recipes[path].split));
            paths.iter().flat_map(|&path| draws.clone().map(move |draw| cell(path, draw))).collect()
        }
    }
}

fn sort_by<K: PartialOrd>(paths: &mut [usize], key: impl Fn(usize) -> K) {
    paths.sort_by(|&a, &b| key(a).partial_cmp(&key(b)).unwrap_or(Ordering::Equal));
}

/// A batch of cells on its way through the months, oldest first.
struct Walk<'a, R> {
    sorter: &'a Sorter,
    cells: &'a [Cell<'a>],
    recorder: R,
}

impl<R: Recorder> Job for Walk<'_, R> {
    type Output = Vec<R::Output>;

    #[inline(always)]
    fn run<S: Isa>(mut self, isa: S) -> Self::Output {
        let Sorter { panel, months, bernoulli, .. } = self.sorter;
        let Some(first) = months.first() else { return self.recorder.finish() };
        let mut portfolio = Portfolio::new(panel, first, bernoulli);
        for month in months {
            portfolio.enter(month);
            for (index, cell) in self.cells.iter().enumerate() {
                let ages = cell.recipe.ages(month.number);
                if !ages.is_empty() {
                    portfolio.form(isa, cell.sample, cell.recipe);
                    self.recorder.record(isa, index, cell.recipe, &mut portfolio, ages);
                }
            }
        }
        self.recorder.finish()
    }
}
