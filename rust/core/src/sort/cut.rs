//! Cutting a set of stocks at a quantile of something other than the signal, such as the cap.

use crate::bits;

/// Members in order of a value, ties in order of member. Those without a finite value are left out.
pub(super) struct Order {
    pub members: Vec<u32>,
    pub values: Vec<f64>,
}

impl Order {
    pub fn new(pairs: impl Iterator<Item = (usize, f64)>) -> Self {
        // One integer for each pair sorts much faster than a comparison of two fields.
        let key = |(member, value): (usize, f64)| u128::from(flip(value + 0.0)) << 32 | member as u128;
        let mut keys: Vec<u128> = pairs.filter(|(_, value)| value.is_finite()).map(key).collect();
        keys.sort_unstable();
        Self {
            members: keys.iter().map(|&key| key as u32).collect(),
            values: keys.iter().map(|&key| unflip((key >> 32) as u64)).collect(),
        }
    }
}

const SIGN: u64 = 1 << 63;

/// The integer whose order among integers is that of `value` among numbers.
fn flip(value: f64) -> u64 {
    if value.is_sign_negative() { !value.to_bits() } else { value.to_bits() | SIGN }
}

fn unflip(key: u64) -> f64 {
    f64::from_bits(if key & SIGN == 0 { !key } else { key & !SIGN })
}

/// A movable boundary in an [`Order`] of slots, with the mask of the slots below it.
///
/// Two samples of one month have their quantile at nearly the same place. So the boundary starts from
/// where the last sample left it and moves a few dozen slots, instead of hundreds from the bottom.
#[derive(Default)]
pub(super) struct Cut {
    pub below: Vec<u64>,
    position: usize,
}

impl Cut {
    pub fn reset(&mut self, words: usize) {
        self.below.clear();
        self.below.resize(words, 0);
        self.position = 0;
    }

    /// Moves so that `below` holds the slots whose value is less than order statistic `k` of `among`.
    /// `among` must have more than `k` members in `order`.
    #[inline(always)]
    pub fn seek(&mut self, order: &Order, among: &[u64], k: usize) {
        let below = &mut self.below[..among.len()];
        let mut passed = bits::count_both(among, below);
        let mut position = self.position;
        // Toggles a slot and says whether it counts.
        let mut cross = |position: usize| {
            let slot = order.members[position] as usize;
            below[slot / 64] ^= 1 << (slot % 64);
            usize::from(bits::contains(among, slot))
        };
        while passed <= k {
            passed += cross(position);
            position += 1;
        }
        while passed > k {
            position -= 1;
            passed -= cross(position);
        }
        while position > 0 && order.values[position - 1] == order.values[position] {
            position -= 1;
            cross(position);
        }
        self.position = position;
    }
}
