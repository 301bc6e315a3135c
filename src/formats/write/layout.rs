//! Lays out a diagram for Uppaal's editor. The nodes lie on a circle, and each arrow bends at a
//! nail, which is Uppaal's word for a corner of an edge.

use std::f64::consts::{PI, TAU};

use ahash::HashMap;

use crate::model::diagram::Diagram;

/// The height of a line of text.
pub const LINE: i32 = 17;
/// The room for an arrow's labels, which are at most three lines.
const ROW: f64 = 3.5 * LINE as f64;
/// The distance between two neighbouring nodes, along the circle.
const SPACING: f64 = 330.0;

pub type Point = (i32, i32);

pub struct Layout {
    pub nodes: Vec<Point>,
    pub routes: Vec<Route>,
}

pub struct Route {
    pub nails: Vec<Point>,
    /// The top left corner of its labels.
    pub labels: Point,
}

impl Layout {
    pub fn of(diagram: &Diagram) -> Self {
        let count = diagram.nodes.len() as f64;
        let radius = (count * SPACING / TAU).max(SPACING / 2.0);
        // The nodes go clockwise from the left. A single node has its loops on the right.
        let outward = |node: usize| match diagram.nodes.len() {
            1 => (1.0, 0.0),
            _ => {
                let (sin, cos) = (PI + TAU * node as f64 / count).sin_cos();
                (cos, sin)
            }
        };
        let centre = |node| (radius * outward(node).0, radius * outward(node).1);
        let mut parallel = HashMap::default();
        let mut routes = Vec::new();
        for arrow in &diagram.arrows {
            let earlier = parallel.entry((arrow.source, arrow.target)).or_insert(0.0);
            let (from, to) = (centre(arrow.source), centre(arrow.target));
            let is_loop = arrow.source == arrow.target;
            let (side, reach) = match is_loop {
                true => (outward(arrow.source), 2.5 * ROW),
                false => {
                    let length = (to.0 - from.0).hypot(to.1 - from.1);
                    (
                        ((to.1 - from.1) / length, (from.0 - to.0) / length),
                        0.6 * ROW,
                    )
                }
            };
            // Labels are wide and low, so those of parallel arrows go above one another.
            let upward = side.1 < -0.01 || (side.1 < 0.01 && side.0 < 0.0);
            let shift = *earlier * if upward { -ROW } else { ROW };
            *earlier += 1.0;
            let x = from.0.midpoint(to.0) + reach * side.0;
            let y = from.1.midpoint(to.1) + reach * side.1 + shift;
            let nails = match is_loop {
                true => vec![
                    point(x - 20.0 * side.1, y + 20.0 * side.0),
                    point(x + 20.0 * side.1, y - 20.0 * side.0),
                ],
                false => vec![point(x, y)],
            };
            let labels = point(x + 8.0, y - ROW / 2.0);
            routes.push(Route { nails, labels });
        }
        let nodes = (0..diagram.nodes.len()).map(centre);
        let nodes = nodes.map(|(x, y)| point(x, y)).collect();
        Self { nodes, routes }
    }
}

fn point(x: f64, y: f64) -> Point {
    (x.round() as i32, y.round() as i32)
}
