//! The explorer: a page that holds the whole proof.

use std::io::{self, Write};

use super::packed::Packed;
use crate::api::proofs::Proof;
use crate::report::page::Page;

const PAGE: Page = Page {
    body: include_str!("explorer/body.html"),
    style: include_str!("explorer/style.css"),
    script: concat!(
        include_str!("explorer/proof.js"),
        include_str!("explorer/outline.js"),
        include_str!("explorer/list.js"),
        include_str!("explorer/plot.js"),
        include_str!("explorer/automata.js"),
        include_str!("explorer/details.js"),
        include_str!("explorer/route.js"),
        include_str!("explorer/overview.js"),
        include_str!("explorer/main.js"),
    ),
};

pub fn write(out: &mut dyn Write, proof: &Proof) -> io::Result<()> {
    let packed = Packed::new(proof);
    PAGE.write(out, &packed, &packed.columns())
}
