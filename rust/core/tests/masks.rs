//! Masks, masked sums and samples against plain loops, on every instruction set.

mod support;

use forkgrid_core::bits::{self, Ranked, Span};
use forkgrid_core::random::{Bernoulli, Key};
use forkgrid_core::simd::{self, Column, InstructionSet, Isa, Job};
use proptest::prelude::*;

struct Queries<'a> {
    rows: &'a [(bool, i32)],
    range: std::ops::Range<usize>,
}

impl Job for Queries<'_> {
    type Output = ();

    fn run<S: Isa>(self, isa: S) {
        let Self { rows, range } = self;
        let mut ranked = Ranked::default();
        ranked.mask.assign(&bits::collect(rows.len(), |slot| rows[slot].0));
        ranked.recount();
        let members: Vec<usize> = (0..rows.len()).filter(|&slot| rows[slot].0).collect();
        for (k, &slot) in members.iter().enumerate() {
            assert_eq!((ranked.select(isa, k), ranked.rank(slot)), (slot, k));
        }
        let within: Vec<usize> = members.into_iter().filter(|slot| range.contains(slot)).collect();
        let span = Span::new(&ranked.mask, range);
        // Sums of these integers are exact in any order.
        let column = Column::collect(rows.len(), |slot| rows[slot].1.into());
        let expected: f64 = within.iter().map(|&slot| f64::from(rows[slot].1)).sum();
        assert_eq!(simd::sum(isa, span, &column), expected);
        assert_eq!(simd::sum_pair(isa, span, &column, &column), (expected, expected));
        let even = bits::collect(rows.len(), |slot| slot % 2 == 0);
        assert_eq!(span.count_in(&even), within.iter().filter(|&slot| slot % 2 == 0).count());
    }
}

proptest! {
    #![proptest_config(support::seeded(256))]

    #[test]
    fn queries_equal_plain_loops(
        rows in prop::collection::vec(any::<(bool, i32)>(), 1..1200), a: usize, b: usize,
    ) {
        let (a, b) = (a % (rows.len() + 1), b % (rows.len() + 1));
        for set in InstructionSet::available() {
            set.run(Queries { rows: &rows, range: a.min(b)..a.max(b) });
        }
    }
}

struct Draw(f64, Key, usize);

impl Job for Draw {
    type Output = Vec<u64>;

    fn run<S: Isa>(self, isa: S) -> Vec<u64> {
        let mut mask = vec![0; self.2];
        Bernoulli::new(self.0).fill(isa, self.1, &mut mask);
        mask
    }
}

fn assert_binomial(count: usize, probability: f64) {
    let trials = f64::from(64 << 15);
    let deviation = (trials * probability * (1.0 - probability)).sqrt();
    assert!((count as f64 - trials * probability).abs() <= 4.0 * deviation, "{count} at {probability}");
}

#[test]
fn samples_have_the_stated_rate_and_are_independent() {
    for probability in [0.00001, 0.0078, 0.1, 0.4, 0.4999, 0.5, 0.77, 0.999, 1.0] {
        let draw = |part| InstructionSet::Portable.run(Draw(probability, Key(7).with(part), 1 << 15));
        let (first, second) = (draw(1), draw(2));
        assert_binomial(bits::count(&first), probability);
        assert_binomial(bits::count_both(&first, &second), probability * probability);
        for shift in [1, 17] {
            let moved: Vec<u64> = first.iter().map(|word| word.rotate_left(shift)).collect();
            assert!(bits::count_both(&first, &moved).abs_diff(bits::count_both(&first, &second)) < 6000);
        }
        for set in InstructionSet::available() {
            assert_eq!(set.run(Draw(probability, Key(7).with(1), 1 << 15)), first);
        }
    }
}

/// At 0.007 every slot is kept by a hit, so a fixed number of hits, or uneven ones, would show.
#[test]
fn counts_are_binomial_and_slots_are_alike() {
    for probability in [0.007, 0.4] {
        let draw = |part| InstructionSet::Portable.run(Draw(probability, Key(3).with(part), 24));
        let masks: Vec<Vec<u64>> = (0..4000).map(draw).collect();
        let variance_ratio = |counts: Vec<usize>, trials: f64| {
            let squares: f64 =
                counts.iter().map(|&count| (count as f64 - trials * probability).powi(2)).sum();
            squares / counts.len() as f64 / (trials * probability * (1.0 - probability))
        };
        let by_slot = (0..1536).map(|slot| masks.iter().filter(|mask| bits::contains(mask, slot)).count());
        // Four standard errors of a variance from 4,000 and from 1,536 counts.
        assert!(
            (variance_ratio(masks.iter().map(|mask| bits::count(mask)).collect(), 1536.0) - 1.0).abs() < 0.09
        );
        assert!((variance_ratio(by_slot.collect(), 4000.0) - 1.0).abs() < 0.15);
    }
}
