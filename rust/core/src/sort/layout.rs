//! All months, sorted by the signal at one delay, with the columns that the paths at that delay need.

use rayon::prelude::*;

use super::month::{Month, Needs};
use super::panel::Panel;
use super::recipe::{Delay, Recipe};

pub(super) fn build(panel: &Panel, signal: &[f64], delay: Delay, recipes: &[Recipe]) -> Vec<Month> {
    let mut needs = Needs::default();
    recipes.iter().filter(|recipe| recipe.delay == delay).for_each(|recipe| needs.add(recipe));
    let mut months: Vec<Month> = panel
        .months()
        .into_par_iter()
        .map(|(number, rows)| {
            Month::new(panel, |row| panel.delayed(signal, row, delay), number, rows, &needs)
        })
        .collect();

    let links: Vec<_> = months.par_iter().map(|month| links(panel, &months, month)).collect();
    for (month, links) in months.iter_mut().zip(links) {
        for (term, earlier) in month.terms.iter_mut().zip(links) {
            term.earlier = earlier;
        }
    }
    months
}

/// For each term of `month`, [`super::payoff::Term::earlier`].
fn links(panel: &Panel, months: &[Month], month: &Month) -> Vec<Vec<u32>> {
    let link = |held: usize| {
        let found = months.binary_search_by_key(&(month.number - held as i32), |month| month.number).ok()?;
        let old = &months[found];
        let absent = old.rows.len() as u32;
        let mut slots = vec![absent; old.panel_rows.len()];
        for (slot, &row) in old.rows.iter().enumerate() {
            slots[row as usize - old.panel_rows.start] = slot as u32;
        }
        let slot = |row| panel.earlier(row, held).map_or(absent, |row| slots[row - old.panel_rows.start]);
        Some(month.by_slot(slot))
    };
    month.terms.iter().map(|term| link(term.months).unwrap_or_default()).collect()
}
