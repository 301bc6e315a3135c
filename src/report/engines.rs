//! Which engine answered, and what share of the work each had.

use serde_json::json;

use super::Attachment;
use crate::api::EngineShare;

pub fn attachment(engines: &[EngineShare]) -> Attachment {
    let total = engines.iter().map(|own| own.work).sum::<u64>().max(1);
    let mut engines = engines.to_vec();
    engines.sort_by_key(|own| std::cmp::Reverse((own.has_answered, own.work)));
    let share = |own: &EngineShare| own.work as f64 / total as f64;
    let line = |own: &EngineShare| {
        let answer = if own.has_answered {
            ", and answered"
        } else {
            ""
        };
        let percent = 100.0 * share(own);
        format!("{}: {percent:.0}% of the work{answer}\n", own.name)
    };
    let object = |own: &EngineShare| json!({"name": own.name, "share": share(own), "answered": own.has_answered});
    Attachment {
        key: "engines",
        json: engines.iter().map(object).collect(),
        text: engines.iter().map(line).collect(),
    }
}
