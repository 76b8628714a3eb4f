//! The stocks that take part: those drawn, less those screened out.

use super::cut::Cut;
use super::month::Month;
use super::panel::CAP;
use super::recipe::{Screen, Ties};
use crate::bits::{self, Aligned, Ranked};
use crate::random::{Bernoulli, Key};
use crate::simd::Isa;

/// Which rows a path sees in one draw.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Sample {
    Whole,
    /// One path's own rows, drawn in order of slot.
    Own(Key),
    /// Rows for all paths, drawn in order of stock so that they do not depend on how a path sorts.
    Shared(Key),
}

#[derive(Default)]
pub(super) struct Selection {
    /// May have bits beyond the month's last slot.
    pub drawn: Aligned,
    pub kept: Ranked,
    /// The stocks without the flags in `excluded`.
    eligible: Aligned,
    excluded: Option<u64>,
    size_cut: Cut,
    scratch: Aligned,
}

impl Selection {
    pub fn enter(&mut self, month: &Month) {
        self.drawn.reset(month.words());
        self.kept.mask.reset(month.words());
        self.size_cut.reset(month.words());
        self.excluded = None;
    }

    #[inline(always)]
    pub fn draw<S: Isa>(&mut self, isa: S, month: &Month, bernoulli: &Bernoulli, sample: Sample) {
        match sample {
            Sample::Whole => self.drawn.fill(!0),
            Sample::Own(key) => bernoulli.fill(isa, key.with(month.number as u64), &mut self.drawn),
            Sample::Shared(key) => {
                self.scratch.reset(bits::words_for(month.panel_rows.len()));
                bernoulli.fill(isa, key.with(month.number as u64), &mut self.scratch);
                bits::gather(&self.scratch, &month.rows, month.panel_rows.start, &mut self.drawn);
            }
        }
    }

    #[inline(always)]
    pub fn screen(&mut self, month: &Month, screen: Screen) {
        if self.excluded.replace(screen.exclude) != Some(screen.exclude) {
            month.without(screen.exclude, &month.everyone, &mut self.eligible);
        }
        let kept = &mut self.kept.mask;
        bits::intersect(kept, &self.drawn, &self.eligible);
        if screen.size > 0.0 {
            if screen.size_ignores != 0 {
                month.without(screen.size_ignores, kept, &mut self.scratch);
            }
            let among = if screen.size_ignores != 0 { &self.scratch } else { &*kept };
            match bits::count(among) {
                0 => kept.fill(0),
                count => {
                    self.size_cut.seek(month.order(CAP), among, Ties::Up.place(count, screen.size, false));
                    bits::remove(kept, &self.size_cut.below);
                }
            }
        }
        self.kept.recount();
    }
}
