//! What the fuzz targets share.

use std::sync::LazyLock;

use tickproof::{InputError, Model};

/// Reads a model and its own properties.
pub fn read_model(name: &str, bytes: &[u8]) {
    let text = String::from_utf8_lossy(bytes);
    if let Err(error) = Model::parse(name, &text).and_then(|model| model.properties()) {
        expect_place(&error, &text);
    }
}

/// An error says something, can be shown, and points into the text.
pub fn expect_place(error: &InputError, text: &str) {
    assert!(!error.diagnostics.is_empty() && !error.to_string().is_empty());
    let lines = text.split(['\n', '\r']).count();
    for (line, column) in error.diagnostics.iter().filter_map(|d| d.position) {
        assert!((1..=lines).contains(&line) && column >= 1, "{error}");
    }
}

/// The model that certificates and traces are about.
pub fn small_model() -> &'static Model {
    static MODEL: LazyLock<Model> = LazyLock::new(|| {
        let text = include_str!("../seeds/tck/small.tck");
        Model::parse("small.tck", text).expect("the seed is a model")
    });
    &MODEL
}

/// The model that properties are about.
pub fn model() -> &'static Model {
    static MODEL: LazyLock<Model> = LazyLock::new(|| {
        Model::parse("all.xta", include_str!("../seeds/xta/all.xta")).expect("the seed is a model")
    });
    &MODEL
}
