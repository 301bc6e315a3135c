//! Rewrites the text of an Uppaal model so that its constants have other values.

use super::uppaal::syntax::Declaration;
use super::{Document, InputError, Override, uppaal};

/// Returns the model's text with each overridden constant's initialiser replaced. The document must
/// have been read with the same overrides, which ensures that each names a global constant. If a
/// name is overridden twice, the last value counts.
pub fn with_values(document: &Document, overrides: &[Override]) -> Result<String, InputError> {
    let source = &document.source;
    let declarations = uppaal::declarations(source, document.format);
    let declarations = declarations.map_err(|problems| source.error(problems))?;
    let mut changes = Vec::new();
    for declaration in &declarations {
        let Declaration::Variables(variables) = declaration else {
            continue;
        };
        for declarator in &variables.names {
            let given = overrides.iter().rfind(|o| o.name == declarator.name.text);
            if let (Some(given), Some(initialiser)) = (given, &declarator.initialiser) {
                changes.push((initialiser.span(), given.value));
            }
        }
    }
    changes.sort_by_key(|(span, _)| span.start);
    let mut text = source.text.clone();
    for (span, value) in changes.into_iter().rev() {
        text.replace_range(span.clone(), &value.to_string());
    }
    Ok(text)
}
