//! What `--set` gives a constant: one value, or the values of a sweep.

/// A sweep has at most this many points. A larger one is probably a typing mistake.
pub const MOST: usize = 10_000;

/// The right side of `--set NAME=...`.
pub trait Given: Clone + Send + Sync + 'static {
    const HELP: &str;

    fn parse(text: &str) -> Result<Self, String>;
}

pub fn setting<V: Given>(text: &str) -> Result<(String, V), String> {
    let (name, value) = text.split_once('=').ok_or("expected NAME=VALUE, as N=4")?;
    Ok((name.trim().into(), V::parse(value)?))
}

fn is_several(text: &str) -> bool {
    text.contains("..") || text.contains(',')
}

impl Given for i32 {
    const HELP: &str = "Override a constant of the model";

    fn parse(text: &str) -> Result<Self, String> {
        match text.trim() {
            "true" => Ok(1),
            "false" => Ok(0),
            text if is_several(text) => {
                Err("only `check` and `compare` take several values".into())
            }
            number => (number.parse())
                .map_err(|_| "the value must be true, false or a 32-bit integer".into()),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Values {
    One(i32),
    /// A range or a list, in the order written. It has a column of the table even with one value.
    Swept(Vec<i32>),
}

impl Given for Values {
    const HELP: &str =
        "Override a constant of the model, or check each value of N=2..10, N=2..10:2 or N=2,4,8";

    fn parse(text: &str) -> Result<Self, String> {
        if !is_several(text) {
            return i32::parse(text).map(Self::One);
        }
        let mut values = indexmap::IndexSet::new();
        for item in text.split(',') {
            match item.split_once("..") {
                Some((first, rest)) => values.extend(range(first, rest)?.take(MOST + 1)),
                None => values.extend([i32::parse(item)?]),
            }
            if values.len() > MOST {
                return Err(format!("a sweep has at most {MOST} values"));
            }
        }
        Ok(Self::Swept(values.into_iter().collect()))
    }
}

/// `FIRST..LAST` or `FIRST..LAST:STEP`, with both ends, upwards or downwards.
fn range(first: &str, rest: &str) -> Result<Box<dyn Iterator<Item = i32>>, &'static str> {
    let (last, step) = rest.split_once(':').unwrap_or((rest, "1"));
    let (Ok(first), Ok(last)) = (first.trim().parse(), last.trim().parse()) else {
        return Err("expected a range of 32-bit integers, as 2..10 or 2..10:2");
    };
    let Ok(step @ 1..) = step.trim().parse() else {
        return Err("the step of a range must be a whole number above 0");
    };
    Ok(match first <= last {
        true => Box::new((first..=last).step_by(step)),
        false => Box::new((last..=first).rev().step_by(step)),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ranges_and_lists_keep_their_order() {
        let swept: [(_, &[i32]); 8] = [
            ("2..4", &[2, 3, 4]),
            ("3..3", &[3]),
            ("-1 .. -3", &[-1, -2, -3]),
            ("0..10:4", &[0, 4, 8]),
            ("10..0:4", &[10, 6, 2]),
            ("8, 1..3, 2", &[8, 1, 2, 3]),
            ("false,true", &[0, 1]),
            ("-2147483648..2147483647:4294967295", &[i32::MIN, i32::MAX]),
        ];
        for (text, values) in swept {
            assert_eq!(Values::parse(text), Ok(Values::Swept(values.into())));
        }
        assert_eq!(Values::parse("-3"), Ok(Values::One(-3)));
        for text in ["1..", "..2", "1...3", "1..3:0", "1..3:-1", "1,", "0..10000"] {
            assert!(Values::parse(text).is_err(), "{text}");
        }
    }
}
