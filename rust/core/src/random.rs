//! Keyed randomness. Every number is a pure function of its key, so no order of work can change it.

use crate::simd::Isa;

const GOLDEN: u64 = 0x9E37_79B9_7F4A_7C15;

/// The output function of SplitMix64 (Steele, Lea and Flood 2014).
#[inline(always)]
fn mix(mut z: u64) -> u64 {
    z = (z ^ (z >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    z = (z ^ (z >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
    z ^ (z >> 31)
}

/// The name of one random stream.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Key(pub u64);

impl Key {
    /// The independent stream that `part` names below this one.
    #[inline(always)]
    pub fn with(self, part: u64) -> Key {
        Key(mix(self.0 ^ mix(part.wrapping_add(GOLDEN))))
    }

    #[inline(always)]
    fn word(self, index: u64) -> u64 {
        mix(self.0.wrapping_add((index + 1).wrapping_mul(GOLDEN)))
    }

    /// The stream's number `index`, as a position below `count`.
    #[inline(always)]
    pub fn below(self, index: u64, count: usize) -> usize {
        ((u128::from(self.word(index)) * count as u128) >> 64) as usize
    }

    /// The stream's one uniform number, strictly between 0 and 1.
    pub fn uniform(self) -> f64 {
        ((self.word(0) >> 12) as f64 + 0.5) / (1u64 << 52) as f64
    }
}

/// Eight xoroshiro128++ generators (Blackman and Vigna 2021) side by side.
struct Generator<S: Isa> {
    low: S::Words,
    high: S::Words,
}

impl<S: Isa> Generator<S> {
    #[inline(always)]
    fn new(isa: S, key: Key) -> Self {
        let mut state = [[0; 8]; 2];
        for (index, word) in state.as_flattened_mut().iter_mut().enumerate() {
            *word = key.word(index as u64);
        }
        Self { low: isa.load(state[0]), high: isa.load(state[1]) }
    }

    #[inline(always)]
    fn next(&mut self, isa: S) -> S::Words {
        let output = isa.add(isa.rotate(isa.add(self.low, self.high), 17), self.low);
        let both = isa.xor(self.low, self.high);
        self.low = isa.xor(isa.xor(isa.rotate(self.low, 49), both), isa.shift(both, 21));
        self.high = isa.rotate(both, 28);
        output
    }
}

/// Keeps each slot independently with a given probability, exact to 64 binary digits.
///
/// Think of a uniform number for each slot, revealed one binary digit at a time. The first digit at which
/// it differs from the probability decides the slot, so each random word decides half of the open slots.
/// After four words one slot in sixteen is open. Those are packed together, decided likewise by the later
/// digits, and put back in their places. That takes about five random bits a slot.
#[derive(Clone)]
pub struct Bernoulli {
    /// Each digit of the probability, spread over a word.
    digits: [u64; 64],
    certain: bool,
}

impl Bernoulli {
    const FIRST_DIGITS: usize = 4;
    /// Digits for the packed slots before looking whether any is still open; one block in eight has one.
    const NEXT_DIGITS: usize = 12;

    pub fn new(probability: f64) -> Self {
        let fixed = (probability * 2f64.powi(64)) as u64;
        Self {
            digits: std::array::from_fn(|i| (fixed >> (63 - i) & 1).wrapping_neg()),
            certain: probability >= 1.0,
        }
    }

    /// Overwrites `mask`, whose length is a multiple of 8, with the sample that `key` names.
    #[inline(always)]
    pub fn fill<S: Isa>(&self, isa: S, key: Key, mask: &mut [u64], scratch: &mut Vec<u64>) {
        if self.certain {
            return mask.fill(!0);
        }
        scratch.resize(2 * mask.len() + 1, 0);
        let (open, packed) = scratch.split_at_mut(mask.len());
        let (mut generator, all_open) = (Generator::new(isa, key), (isa.load([!0; 8]), isa.load([0; 8])));
        let (first, rest) = self.digits.split_at(Self::FIRST_DIGITS);
        for (kept, open) in mask.as_chunks_mut::<8>().0.iter_mut().zip(open.as_chunks_mut::<8>().0) {
            let state = Self::reveal(isa, &mut generator, first, all_open);
            (*open, *kept) = (isa.store(state.0), isa.store(state.1));
        }

        let (next, last) = rest.split_at(Self::NEXT_DIGITS);
        let (mut decided, mut used) = (0, 0);
        for (kept, &open) in mask.iter_mut().zip(&*open) {
            let count = open.count_ones() as usize;
            if used + count > decided {
                let mut state = Self::reveal(isa, &mut generator, next, all_open);
                for digits in last.as_chunks::<4>().0 {
                    if !isa.any(state.0) {
                        break;
                    }
                    state = Self::reveal(isa, &mut generator, digits, state);
                }
                packed[decided / 64..][..8].copy_from_slice(&isa.store(state.1));
                decided += 512;
            }
            *kept |= isa.deposit(bits_from(packed, used, count), open);
            used += count;
        }
    }

    #[inline(always)]
    fn reveal<S: Isa>(
        isa: S,
        generator: &mut Generator<S>,
        digits: &[u64],
        (mut open, mut kept): (S::Words, S::Words),
    ) -> (S::Words, S::Words) {
        for &digit in digits {
            let differs = isa.and(open, generator.next(isa));
            kept = isa.xor(kept, isa.and(differs, isa.load([digit; 8])));
            open = isa.xor(open, differs);
        }
        (open, kept)
    }
}

/// A word whose low `count` bits are those of `words` from bit `start` on.
#[inline(always)]
fn bits_from(words: &[u64], start: usize, count: usize) -> u64 {
    let pair = &words[start / 64..][..2];
    if cfg!(target_endian = "little") && count <= 56 {
        // SAFETY: the eight bytes start within the first word of `pair`, so they end within the second.
        unsafe { pair.as_ptr().byte_add(start % 64 / 8).read_unaligned() >> (start % 8) }
    } else {
        ((u128::from(pair[1]) << 64 | u128::from(pair[0])) >> (start % 64)) as u64
    }
}
