//! Arithmetic that is written once, for one number and for eight at a time.

use std::array::from_fn;
use std::ops::{Add, Div, Mul, Sub};

use crate::simd::Lanes;

pub trait Real:
    Copy + From<f64> + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Div<Output = Self>
{
    fn sqrt(self) -> Self;
    /// Itself if it is above `floor`, and NaN if not.
    fn above(self, floor: Self) -> Self;
}

impl Real for f64 {
    #[inline(always)]
    fn sqrt(self) -> Self {
        self.sqrt()
    }

    #[inline(always)]
    fn above(self, floor: Self) -> Self {
        if self > floor { self } else { f64::NAN }
    }
}

impl Real for Lanes {
    #[inline(always)]
    fn sqrt(self) -> Self {
        Self(from_fn(|i| self.0[i].sqrt()))
    }

    #[inline(always)]
    fn above(self, floor: Self) -> Self {
        Self(from_fn(|i| self.0[i].above(floor.0[i])))
    }
}

impl From<f64> for Lanes {
    #[inline(always)]
    fn from(value: f64) -> Self {
        Self([value; 8])
    }
}

macro_rules! lane_by_lane {
    ($($operator:ident $method:ident),+) => {$(
        impl $operator for Lanes {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(from_fn(|i| self.0[i].$method(other.0[i])))
            }
        }
    )+};
}

lane_by_lane!(Add add, Sub sub, Mul mul, Div div);
