//! The steps from a month to a portfolio. Each step is redone only if its choices or its input changed.

use super::bins::Bins;
use super::fill::Fill;
use super::month::Month;
use super::panel::Panel;
use super::ranking::Neutral;
use super::recipe::*;
use super::selection::{Sample, Selection};
use super::split::{Legs, SIDES, Side, Signals};
use crate::bits::{self, Aligned, Ranked, Span};
use crate::random::Bernoulli;
use crate::simd::Isa;

/// The gain and the stake of each leg of a bin, by [`Side`].
pub(super) type Sums = [(f64, f64); 2];

/// Working memory, which holds the portfolio formed last.
pub(super) struct Portfolio<'a> {
    pub panel: &'a Panel,
    pub month: &'a Month,
    bernoulli: &'a Bernoulli,
    pub selection: Selection,
    neutral: Neutral,
    /// Absent if no stock is imputed.
    fill: Option<Fill>,
    bins: Bins,
    /// The stocks that set a split's breakpoints, where those are not simply the kept ones.
    anchors: Ranked,
    scratch: Aligned,
    legs: [Legs; MAX_BINS],
    /// The stocks of each leg, if the ranking is not the month's own.
    leg_masks: [[Vec<u64>; 2]; MAX_BINS],
    /// Stakes by slot under equal and under signal weights.
    ones: Vec<f64>,
    distances: Vec<f64>,
    ceiling: f64,
    sums: [[Sums; MAX_BINS]; MAX_HOLD],
    /// The choices with which the steps were last done.
    done: Option<(Sample, &'a Recipe)>,
    /// A bit for each age whose entry in `sums` is current.
    summed: u32,
    /// Counts how often the legs were found. Portfolios with the same count hold the same stocks.
    pub splits: u64,
}

impl<'a> Portfolio<'a> {
    pub fn new(panel: &'a Panel, month: &'a Month, bernoulli: &'a Bernoulli) -> Self {
        Self {
            panel,
            month,
            bernoulli,
            selection: Selection::default(),
            neutral: Neutral::default(),
            fill: None,
            bins: Bins::default(),
            anchors: Ranked::default(),
            scratch: Aligned::default(),
            legs: Default::default(),
            leg_masks: Default::default(),
            ones: Vec::new(),
            distances: Vec::new(),
            ceiling: f64::INFINITY,
            sums: Default::default(),
            done: None,
            summed: 0,
            splits: 0,
        }
    }

    pub fn enter(&mut self, month: &'a Month) {
        (self.month, self.done) = (month, None);
        self.selection.enter(month);
        self.bins.enter();
        if self.ones.len() < 64 * month.words() {
            self.ones.resize(64 * month.words(), 1.0);
            self.distances.resize(64 * month.words(), 0.0);
        }
    }

    #[inline(always)]
    pub fn form<S: Isa>(&mut self, isa: S, sample: Sample, recipe: &'a Recipe) {
        let (mut stale, last) = match self.done.replace((sample, recipe)) {
            Some((last_sample, last)) => (last_sample != sample, last),
            None => (true, recipe),
        };
        if stale {
            isa.apart(
                #[inline(always)]
                || self.selection.draw(isa, self.month, self.bernoulli, sample),
            );
        }
        stale = stale || last.screen != recipe.screen;
        if stale {
            isa.apart(
                #[inline(always)]
                || self.selection.screen(self.month, recipe.screen),
            );
        }
        stale = stale || last.rank != recipe.rank;
        if stale {
            isa.apart(
                #[inline(always)]
                || self.rank(isa, recipe.rank),
            );
        }
        stale = stale || last.divide != recipe.divide;
        let capped = recipe.hold.weighting == Weighting::Capped;
        if (stale && !is_plain(recipe)) || (capped && is_plain(recipe)) {
            isa.apart(
                #[inline(always)]
                || {
                    self.bins.divide(
                        self.month,
                        &self.selection.kept.mask,
                        self.fill.is_some(),
                        recipe.divide,
                    )
                },
            );
        }
        stale = stale || last.split != recipe.split;
        if stale {
            isa.apart(
                #[inline(always)]
                || self.split(isa, recipe),
            );
        }
        if stale || last.hold.weighting != recipe.hold.weighting {
            self.ceiling = if capped { self.bins.ceiling(self.month) } else { f64::INFINITY };
            self.summed = 0;
        }
    }

    #[inline(always)]
    fn rank<S: Isa>(&mut self, isa: S, rank: Rank) {
        let (mut ranking, mut kept) = (&self.month.ranking, &self.selection.kept);
        if rank.neutralize {
            self.neutral.rank(self.month, self.panel.industries, &kept.mask);
            (ranking, kept) = (&self.neutral.ranking, &self.neutral.everyone);
        }
        let observed = kept.rank(ranking.observed);
        self.fill = match rank.imputation {
            _ if observed == 0 || observed == kept.total() => None,
            Imputation::Drop => None,
            Imputation::Mean => Some(Fill::around_mean(isa, ranking, kept, observed)),
            Imputation::Median => Some(Fill::median(isa, ranking, kept, observed)),
        };
    }

    #[inline(always)]
    fn split<S: Isa>(&mut self, isa: S, recipe: &Recipe) {
        self.splits += 1;
        let mut legs = Legs::default();
        for bin in 0..recipe.divide.bins {
            if bin == 0 || recipe.split.dependent {
                legs = self.find_legs(isa, recipe, recipe.split.dependent.then_some(bin));
            }
            self.legs[bin] = legs.clone();
            if recipe.rank.neutralize {
                let members =
                    if is_plain(recipe) { &self.selection.kept.mask } else { &self.bins.members[bin] };
                for (side, mask) in self.leg_masks[bin].iter_mut().enumerate() {
                    self.neutral.slots_at(legs.slots(SIDES[side], &self.neutral.ranking), members, mask);
                    self.legs[bin].observed[side] = 0..self.month.ranking.observed;
                }
            }
            if recipe.divide.bins > 1 || recipe.split.min_leg > 1 {
                let (long, short) = (self.leg(bin, Side::Long), self.leg(bin, Side::Short));
                let smaller = (long[0].count() + long[1].count()).min(short[0].count() + short[1].count());
                if smaller < recipe.split.min_leg {
                    self.legs[bin] = Legs::default();
                }
            }
        }
    }

    /// The legs by the breakpoints of one bin, or of all.
    #[inline(always)]
    fn find_legs<S: Isa>(&mut self, isa: S, recipe: &Recipe, bin: Option<usize>) -> Legs {
        let (neutral, plain) = (recipe.rank.neutralize, is_plain(recipe));
        let (ranking, kept) = match neutral {
            true => (&self.neutral.ranking, &self.neutral.everyone),
            false => (&self.month.ranking, &self.selection.kept),
        };
        let members = bin.filter(|_| !plain).map(|bin| &self.bins.members[bin]);
        if !plain {
            self.anchors.mask.assign(&self.bins.anchors);
            members.inspect(|members| bits::retain(&mut self.anchors.mask, members));
            if neutral {
                std::mem::swap(&mut self.scratch, &mut self.anchors.mask);
                self.anchors.mask.reset(kept.mask.len());
                bits::gather(&self.scratch, &self.neutral.slots, 0, &mut self.anchors.mask);
            }
            self.anchors.recount();
        }
        loop {
            let signals = Signals::new(ranking, if plain { kept } else { &self.anchors }, self.fill);
            let legs = match recipe.split.rule {
                _ if signals.count() == 0 => Some(Legs::default()),
                Rule::Tails(quantile) => signals.tails(isa, recipe.divide.ties, quantile),
                Rule::Band(from, to) => signals.band(isa, recipe.divide.ties, from, to),
                Rule::Ranks => signals.halves(&kept.mask, ranking.places, |place, distance| {
                    let slot = if neutral { self.neutral.slots[place] as usize } else { place };
                    if members.is_none_or(|members| bits::contains(members, slot)) {
                        self.distances[slot] = distance;
                    }
                }),
            };
            match legs {
                None if !self.fill.is_none_or(Fill::is_exact) => {
                    self.fill = Some(Fill::mean(isa, ranking, kept, kept.rank(ranking.observed)));
                }
                legs => return legs.unwrap_or_default(),
            }
        }
    }

    /// The path whose portfolio this is.
    #[inline(always)]
    pub fn recipe(&self) -> &'a Recipe {
        self.done.expect("a portfolio is formed before it is read").1
    }

    /// The stocks of a leg: those with a signal, and those without.
    #[inline(always)]
    pub fn leg(&self, bin: usize, side: Side) -> [Span<'_>; 2] {
        let ([observed, imputed], mask) =
            (self.legs[bin].slots(side, &self.month.ranking), self.leg_mask(bin, side));
        [Span::new(mask, observed), Span::new(mask, imputed)]
    }

    #[inline(always)]
    fn leg_mask(&self, bin: usize, side: Side) -> &[u64] {
        match self.recipe() {
            recipe if recipe.rank.neutralize => &self.leg_masks[bin][side as usize],
            recipe if is_plain(recipe) => &self.selection.kept.mask,
            _ => &self.bins.members[bin],
        }
    }

    /// What is put into the stock of each slot at formation, up to scale.
    #[inline(always)]
    pub fn stakes(&self) -> impl Fn(usize) -> f64 {
        let (stakes, ceiling) = (self.uncapped_stakes(), self.ceiling);
        move |slot| if stakes[slot] < ceiling { stakes[slot] } else { ceiling }
    }

    /// Padded to whole words.
    #[inline(always)]
    pub fn uncapped_stakes(&self) -> &[f64] {
        let weighting = self.recipe().hold.weighting;
        let unmeasured = if weighting == Weighting::Signal { &self.distances } else { &self.ones };
        self.month.stakes(weighting).map_or(unmeasured, |stakes| stakes.as_slice())
    }

    /// The sum of a leg's stakes at formation.
    #[inline(always)]
    pub fn invested<S: Isa>(&mut self, isa: S, bin: usize, side: Side) -> f64 {
        let mut total = self.sums(isa, 0)[bin][side as usize].1;
        let (has_return, stake) =
            (&self.month.payoff(self.recipe().hold.weighting, 0).has_return, self.stakes());
        for span in self.leg(bin, side) {
            span.for_each_outside(has_return, |slot| total += stake(slot));
        }
        total
    }

    /// The sums of each bin at `age`.
    #[inline(always)]
    pub fn sums<S: Isa>(&mut self, isa: S, age: usize) -> &[Sums] {
        let recipe = self.recipe();
        if self.summed >> age & 1 == 0 {
            self.summed |= 1 << age;
            isa.apart(
                #[inline(always)]
                || self.add_up(isa, age),
            );
        }
        &self.sums[age][..recipe.divide.bins]
    }

    #[inline(always)]
    fn add_up<S: Isa>(&mut self, isa: S, age: usize) {
        let Recipe { divide, hold, .. } = self.recipe();
        let payoff = self.month.payoff(hold.weighting, age);
        // The bins of one side read the same part of the columns, which then stays in the cache.
        for side in SIDES {
            for bin in 0..divide.bins {
                self.sums[age][bin][side as usize] = match hold.weighting == hold.weighting.basis() {
                    true => payoff.sum(
                        isa,
                        self.leg_mask(bin, side),
                        self.legs[bin].slots(side, &self.month.ranking),
                    ),
                    false => payoff.scaled_sum(self.leg(bin, side), self.stakes()),
                };
            }
        }
    }

    #[inline(always)]
    pub fn returns<S: Isa>(&mut self, isa: S, age: usize) -> Option<[f64; 2]> {
        mean_returns(self.sums(isa, age))
    }

    /// The legs and the kept stocks, if no other path shares the sample and these alone decide the sums.
    #[inline(always)]
    pub fn alone(&self) -> Option<(&Legs, &[u64])> {
        let (Sample::Own(_), recipe) = self.done? else { return None };
        let simple = is_plain(recipe)
            && !recipe.rank.neutralize
            && recipe.hold.weighting == recipe.hold.weighting.basis();
        simple.then(|| (&self.legs[0], &*self.selection.kept.mask))
    }
}

/// The returns of the long and the short leg, averaged over the bins that have both.
#[inline(always)]
pub(super) fn mean_returns(sums: &[Sums]) -> Option<[f64; 2]> {
    let (mut long, mut short, mut bins) = (0.0, 0.0, 0);
    for sums in sums.iter().filter(|sums| earns(sums)) {
        (long, short, bins) = (long + sums[0].0 / sums[0].1, short + sums[1].0 / sums[1].1, bins + 1);
    }
    if bins > 1 {
        (long, short) = (long / f64::from(bins), short / f64::from(bins));
    }
    (bins > 0 && (long - short).is_finite()).then_some([long, short])
}

/// Whether both legs of a bin have a return.
#[inline(always)]
pub(super) fn earns(sums: &Sums) -> bool {
    sums[0].1 > 0.0 && sums[1].1 > 0.0
}

/// Whether the kept stocks are the one bin, and all of them set breakpoints.
#[inline(always)]
fn is_plain(recipe: &Recipe) -> bool {
    recipe.divide.bins == 1 && recipe.divide.ignores == 0
}
