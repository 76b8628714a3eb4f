//! Plain arrays, which the compiler maps to whatever vectors the target always has.

use std::array::from_fn;

use super::{Isa, Lanes};

#[derive(Clone, Copy, Debug)]
pub struct Portable;

#[repr(align(64))]
struct LaneMasks([[u64; 4]; 16]);

/// For each four bits, four words that are all ones where the bit is set.
static LANE_MASKS: LaneMasks = {
    let mut table = [[0; 4]; 16];
    let mut i = 0;
    while i < 64 {
        table[i / 4][i % 4] = (((i / 4) >> (i % 4)) as u64 & 1).wrapping_neg();
        i += 1;
    }
    LaneMasks(table)
};

impl Isa for Portable {
    type Words = [u64; 8];
    type Sums = [f64; 8];
    type Chosen = [u8; 8];

    #[inline(never)]
    fn apart<T>(self, work: impl FnOnce() -> T) -> T {
        work()
    }

    #[inline(always)]
    fn load(self, words: [u64; 8]) -> [u64; 8] {
        words
    }

    #[inline(always)]
    fn store(self, words: [u64; 8]) -> [u64; 8] {
        words
    }

    #[inline(always)]
    fn add(self, a: [u64; 8], b: [u64; 8]) -> [u64; 8] {
        from_fn(|i| a[i].wrapping_add(b[i]))
    }

    #[inline(always)]
    fn xor(self, a: [u64; 8], b: [u64; 8]) -> [u64; 8] {
        from_fn(|i| a[i] ^ b[i])
    }

    #[inline(always)]
    fn majority(self, a: [u64; 8], b: [u64; 8], c: [u64; 8]) -> [u64; 8] {
        from_fn(|i| (a[i] & b[i]) | (c[i] & (a[i] | b[i])))
    }

    #[inline(always)]
    fn shift(self, a: [u64; 8], bits: u32) -> [u64; 8] {
        from_fn(|i| a[i] << bits)
    }

    #[inline(always)]
    fn rotate(self, a: [u64; 8], bits: u32) -> [u64; 8] {
        from_fn(|i| a[i].rotate_left(bits))
    }

    #[inline(always)]
    fn any(self, a: [u64; 8]) -> bool {
        a.iter().fold(0, |all, word| all | word) != 0
    }

    #[inline(always)]
    fn zero(self) -> [f64; 8] {
        [0.0; 8]
    }

    #[inline(always)]
    fn choose(self, word: u64) -> [u8; 8] {
        word.to_le_bytes()
    }

    #[inline(always)]
    fn add_chosen(self, sums: [f64; 8], chosen: [u8; 8], byte: usize, values: &Lanes) -> [f64; 8] {
        let chosen = chosen[byte];
        let masks = [&LANE_MASKS.0[usize::from(chosen & 15)], &LANE_MASKS.0[usize::from(chosen >> 4)]];
        from_fn(|i| sums[i] + f64::from_bits(values.0[i].to_bits() & masks[i / 4][i % 4]))
    }

    #[inline(always)]
    fn add_overlap(self, sums: [f64; 8], a: [f64; 8], b: [f64; 8]) -> [f64; 8] {
        let smaller = |i: usize| if a[i] < b[i] { a[i] } else { b[i] };
        from_fn(|i| sums[i] + if b[i] > 0.0 { smaller(i) } else { 0.0 })
    }

    #[inline(always)]
    fn merge(self, a: [f64; 8], b: [f64; 8]) -> [f64; 8] {
        from_fn(|i| a[i] + b[i])
    }

    #[inline(always)]
    fn total(self, s: [f64; 8]) -> f64 {
        ((s[0] + s[4]) + (s[2] + s[6])) + ((s[1] + s[5]) + (s[3] + s[7]))
    }

    #[inline(always)]
    fn select_bit(self, mut word: u64, k: u32) -> u32 {
        for _ in 0..k {
            word &= word - 1;
        }
        word.trailing_zeros()
    }
}
