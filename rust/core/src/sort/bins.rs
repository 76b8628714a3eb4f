//! The stocks that set breakpoints, and the bins of a second sort.

use super::month::Month;
use super::recipe::{Divide, MAX_BINS};
use crate::bits::{self, Aligned};
use crate::universe::breakpoint::Ties;
use crate::universe::cut::Cut;
use crate::universe::panel::CAP;

/// Capped weights stop at this quantile of caps.
const CEILING: f64 = 0.8;

#[derive(Default)]
pub(super) struct Bins {
    /// The stocks that set breakpoints.
    pub anchors: Aligned,
    pub members: [Aligned; MAX_BINS],
    cuts: [Cut; MAX_BINS],
    /// The measure that the cuts stand in.
    measure: Option<usize>,
    ceiling_cut: Option<Cut>,
}

impl Bins {
    pub fn enter(&mut self) {
        (self.measure, self.ceiling_cut) = (None, None);
    }

    /// `imputes` says whether stocks without a signal take part.
    #[inline(always)]
    pub fn divide(&mut self, month: &Month, kept: &[u64], imputes: bool, divide: Divide) {
        let (inner, [rest, ..]) = self.members.split_at_mut(divide.bins - 1) else { return };
        month.without(0, kept, rest);
        if !imputes {
            bits::truncate(rest, month.ranking.observed);
        }
        if divide.bins > 1 {
            bits::retain(rest, &month.order(divide.measure).present);
            if self.measure.replace(divide.measure) != Some(divide.measure) {
                self.cuts.iter_mut().for_each(|cut| cut.reset(month.words()));
            }
        }
        month.without(divide.ignores, rest, &mut self.anchors);
        let count = bits::count(&self.anchors);
        for (index, (members, cut)) in inner.iter_mut().zip(&mut self.cuts).enumerate() {
            if count > 0 {
                let share = (index + 1) as f64 / divide.bins as f64;
                cut.seek(
                    month.order(divide.measure),
                    &self.anchors,
                    divide.ties.place(count, share, share >= 0.5),
                );
            }
            members.assign(rest);
            bits::retain(members, &cut.below);
            bits::remove(rest, &cut.below);
        }
    }

    /// The largest cap that a capped weight counts.
    #[inline(always)]
    pub fn ceiling(&mut self, month: &Month) -> f64 {
        let count = bits::count(&self.anchors);
        if count == 0 {
            return 0.0;
        }
        let cut = self.ceiling_cut.get_or_insert_with(|| {
            let mut cut = Cut::default();
            cut.reset(month.words());
            cut
        });
        cut.seek(month.order(CAP), &self.anchors, Ties::Interpolated.place(count, CEILING, true))
    }
}
