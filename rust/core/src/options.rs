//! The options of paths, as they cross from Python: by the name of their fork.

use std::cell::Cell;
use std::collections::BTreeMap;

use crate::{Error, Result, require};

#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    None,
    Flag(bool),
    Whole(u64),
    Number(f64),
    Text(String),
}

/// The entry of `options` that has this name.
pub fn named<T: Copy>(name: &str, options: &[(&str, T)]) -> Result<T> {
    let found = options.iter().find(|option| option.0 == name);
    found.map(|option| option.1).ok_or_else(|| Error(format!("unknown option {name:?}")))
}

struct Fork {
    options: Vec<Value>,
    /// For each path, the position of its option.
    codes: Vec<u32>,
    read: Cell<bool>,
}

pub struct Paths {
    ids: Vec<u64>,
    forks: BTreeMap<String, Fork>,
}

impl Paths {
    /// Each fork comes with its options and, for each path, the position of its own among them.
    pub fn new(
        ids: Vec<u64>,
        forks: impl IntoIterator<Item = (String, Vec<Value>, Vec<u32>)>,
    ) -> Result<Self> {
        let fork = |(name, options, codes): (String, Vec<Value>, Vec<u32>)| {
            let valid = codes.len() == ids.len() && codes.iter().all(|&code| (code as usize) < options.len());
            require(valid, "each path needs one option of each fork")?;
            Ok((name, Fork { options, codes, read: Cell::new(false) }))
        };
        Ok(Self { forks: forks.into_iter().map(fork).collect::<Result<_>>()?, ids })
    }

    /// What `read` makes of each path. A fork that it never reads is refused, since it would do nothing.
    pub fn read<T>(&self, read: impl Fn(Path) -> Result<T>) -> Result<Vec<T>> {
        let all =
            (0..self.ids.len()).map(|index| read(Path { paths: self, index })).collect::<Result<Vec<_>>>()?;
        match self.forks.iter().find(|(_, fork)| !fork.read.get() && !all.is_empty()) {
            Some((name, _)) => Err(Error(format!("no step reads the fork {name:?}"))),
            None => Ok(all),
        }
    }
}

#[derive(Clone, Copy)]
pub struct Path<'a> {
    paths: &'a Paths,
    index: usize,
}

impl<'a> Path<'a> {
    pub fn id(self) -> u64 {
        self.paths.ids[self.index]
    }

    pub fn value(self, name: &str) -> Result<&'a Value> {
        let fork =
            self.paths.forks.get(name).ok_or_else(|| Error(format!("the fork {name:?} is lacking")))?;
        fork.read.set(true);
        Ok(&fork.options[fork.codes[self.index] as usize])
    }

    fn typed<T>(self, name: &str, convert: impl Fn(&'a Value) -> Option<T>) -> Result<T> {
        let value = self.value(name)?;
        convert(value).ok_or_else(|| Error(format!("the fork {name:?} cannot be {value:?}")))
    }

    pub fn flag(self, name: &str) -> Result<bool> {
        self.typed(name, |value| if let Value::Flag(flag) = *value { Some(flag) } else { None })
    }

    pub fn whole<T: TryFrom<u64>>(self, name: &str) -> Result<T> {
        self.typed(name, |value| if let Value::Whole(whole) = *value { whole.try_into().ok() } else { None })
    }

    pub fn number(self, name: &str) -> Result<f64> {
        self.typed(name, |value| match *value {
            Value::Number(number) => Some(number),
            Value::Whole(whole) => Some(whole as f64),
            _ => None,
        })
    }

    pub fn text(self, name: &str) -> Result<&'a str> {
        self.typed(name, |value| if let Value::Text(text) = value { Some(text.as_str()) } else { None })
    }

    pub fn one_of<T: Copy>(self, name: &str, options: &[(&str, T)]) -> Result<T> {
        named(self.text(name)?, options)
    }

    /// What `read` gives, unless the option is [`Value::None`].
    pub fn optional<T>(self, name: &str, read: impl Fn(Self, &str) -> Result<T>) -> Result<Option<T>> {
        (*self.value(name)? != Value::None).then(|| read(self, name)).transpose()
    }
}
