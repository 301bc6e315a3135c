//! The `<option>` elements, in which Uppaal saves its settings for a file or for one query.

use roxmltree::Node;

use super::children;
use crate::formats::read::Problem;
use crate::model::Parameter;

/// The keys that cannot change an answer here. They tune a search that is always exact, choose
/// what is shown, or concern learning, which is unsupported.
const WITHOUT_EFFECT: &[&str] = &[
    "backwards-order",
    "diagnostic",
    "eval-runs",
    "exploration",
    "extrapolation",
    "good-runs",
    "hashtable-size",
    "learning-method",
    "max-iterations",
    "reuse",
    "runs-pr-state",
    "search-order",
    "state-representation",
    "statespace-consumption",
    "total-runs",
];

/// The key and value of each `<option>` in `parent`. An unknown key or a bad value gets a warning.
pub fn options(parent: Node, warnings: &mut Vec<Problem>) -> Vec<[String; 2]> {
    let read = |option: Node| {
        let [key, value] = ["key", "value"].map(|name| option.attribute(name).unwrap_or_default());
        let name = key.trim_start_matches('-');
        let message = match Parameter::named(name) {
            Some(own) if value.trim().parse().is_ok_and(|value| own.admits(value)) => None,
            Some(own) => {
                let [least, most] = own.range();
                Some(format!(
                    "the option `{key}` is ignored, because `{value}` is not a number above {least} and below {most}"
                ))
            }
            None if WITHOUT_EFFECT.contains(&name) => None,
            None => Some(format!("the option `{key}` is unknown, and is ignored")),
        };
        warnings.extend(message.map(|message| Problem::new(option.range(), message)));
        [key.into(), value.into()]
    };
    children(parent, "option").map(read).collect()
}
