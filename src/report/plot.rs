//! The runs of statistical queries as charts, and as a table.

use std::borrow::Cow;
use std::io::{self, Write};

use plotters::coord::Shift;
use plotters::prelude::*;

use super::Entry;
use crate::api::Samples;

/// What a plot is written as.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// One picture, with the charts below each other.
    Svg,
    /// A page with that picture.
    Html,
    /// A row for each point.
    Csv,
}

const SIZE: (u32, u32) = (900, 380);
const BINS: usize = 40;

struct Chart<'e> {
    entry: &'e Entry,
    kind: &'static str,
    axis: &'e str,
    lines: Vec<Line<'e>>,
}

/// Its name, its run, and its points.
type Line<'e> = (&'e str, Option<u64>, Cow<'e, [[f64; 2]]>);

fn range(values: impl Iterator<Item = f64>) -> std::ops::Range<f64> {
    let hull = |(least, most): (f64, f64), value: f64| (least.min(value), most.max(value));
    match values
        .filter(|value| value.is_finite())
        .fold((f64::MAX, f64::MIN), hull)
    {
        (least, most) if least < most => least..most,
        (only, most) if only == most => only - 0.5..only + 0.5,
        _ => 0.0..1.0,
    }
}

fn charts<'e>(entry: &'e Entry, samples: &'e Samples) -> Vec<Chart<'e>> {
    let mut all = Vec::new();
    if !samples.trajectories.is_empty() {
        let lines = samples
            .trajectories
            .iter()
            .map(|own| (&*own.expression, Some(own.run), own.points[..].into()));
        all.push(Chart {
            entry,
            kind: "trajectories",
            axis: &samples.axis,
            lines: lines.collect(),
        });
    }
    if !samples.values.is_empty() {
        let ends = range(samples.values.iter().copied());
        let (width, mut counts) = ((ends.end - ends.start) / BINS as f64, [0.0; BINS]);
        for value in &samples.values {
            counts[(((value - ends.start) / width) as usize).min(BINS - 1)] += 1.0;
        }
        let edge = |bin: usize| ends.start + bin as f64 * width;
        let bar = |(bin, count)| {
            [
                [edge(bin), 0.0],
                [edge(bin), count],
                [edge(bin + 1), count],
                [edge(bin + 1), 0.0],
            ]
        };
        let bars = counts.into_iter().enumerate().flat_map(bar).collect();

        let mut sorted = samples.values.clone();
        sorted.sort_unstable_by(f64::total_cmp);
        let (stride, mut steps, mut before) = (sorted.len().div_ceil(1000), Vec::new(), 0.0);
        for (count, &value) in (1..)
            .zip(&sorted)
            .filter(|own| own.0 % stride == 0 || own.0 == sorted.len())
        {
            let share = count as f64 / samples.runs as f64;
            steps.extend([
                [value, std::mem::replace(&mut before, share)],
                [value, share],
            ]);
        }
        for (kind, name, points) in [
            ("histogram", "runs", bars),
            ("cumulative probability", "probability", steps),
        ] {
            all.push(Chart {
                entry,
                kind,
                axis: &samples.quantity,
                lines: vec![(name, None, Cow::Owned(points))],
            });
        }
    }
    all
}

fn draw(
    area: &DrawingArea<SVGBackend, Shift>,
    chart: &Chart,
) -> Result<(), Box<dyn std::error::Error>> {
    let side = |side: usize| {
        range(
            chart
                .lines
                .iter()
                .flat_map(|line| line.2.iter())
                .map(|point| point[side]),
        )
    };
    let title: String = chart.entry.title().chars().take(80).collect();
    let mut plot = ChartBuilder::on(area)
        .caption(
            format!("[{}] {title}: {}", chart.entry.index, chart.kind),
            ("sans-serif", 18),
        )
        .margin(14)
        .x_label_area_size(40)
        .y_label_area_size(70)
        .build_cartesian_2d(side(0), side(1))?;
    plot.configure_mesh()
        .max_light_lines(0)
        .x_desc(chart.axis)
        .label_style(("sans-serif", 14))
        .draw()?;
    let mut names = indexmap::IndexSet::new();
    for (name, _, points) in &chart.lines {
        let (number, is_new) = names.insert_full(name);
        let colour = HSLColor((0.6 + 0.382 * number as f64).fract(), 0.7, 0.42);
        let finite = points
            .iter()
            .filter(|point| point[1].is_finite())
            .map(|&[x, y]| (x, y));
        let series = plot.draw_series([PathElement::new(finite.collect::<Vec<_>>(), colour)])?;
        if is_new {
            series
                .label(*name)
                .legend(move |(x, y)| PathElement::new([(x, y), (x + 20, y)], colour));
        }
    }
    plot.configure_series_labels()
        .background_style(WHITE.mix(0.8))
        .label_font(("sans-serif", 14))
        .draw()?;
    Ok(())
}

/// Whether there is anything to draw.
pub fn has_any(entries: &[Entry]) -> bool {
    entries.iter().any(|entry| entry.outcome.samples.is_some())
}

/// Draws trajectories, and for the values of runs a histogram and their cumulative probability.
pub fn write(out: &mut dyn Write, entries: &[Entry], format: Format) -> io::Result<()> {
    let drawn = entries
        .iter()
        .filter_map(|entry| Some(charts(entry, entry.outcome.samples.as_ref()?)));
    let all: Vec<_> = drawn.flatten().collect();
    if format == Format::Csv {
        writeln!(out, "property,chart,series,run,x,y")?;
        for (chart, (name, run, points)) in all
            .iter()
            .flat_map(|chart| chart.lines.iter().map(move |line| (chart, line)))
        {
            let (name, run) = (
                super::csv::quoted(name),
                run.map_or(String::new(), |run| run.to_string()),
            );
            for [x, y] in points.iter() {
                writeln!(
                    out,
                    "{},{},{name},{run},{x},{y}",
                    chart.entry.index, chart.kind
                )?;
            }
        }
        return Ok(());
    }
    // With room for every point from the start, the text is never copied as it grows.
    let lines = all.iter().flat_map(|chart| &chart.lines);
    let bytes = lines.map(|line| 128 + 12 * line.2.len()).sum::<usize>() + (all.len() << 15);
    let (mut svg, count) = (String::with_capacity(bytes), all.len().max(1));
    {
        let whole =
            SVGBackend::with_string(&mut svg, (SIZE.0, SIZE.1 * count as u32)).into_drawing_area();
        whole.fill(&WHITE).map_err(io::Error::other)?;
        for (area, chart) in whole.split_evenly((count, 1)).iter().zip(&all) {
            draw(area, chart).map_err(|error| io::Error::other(error.to_string()))?;
        }
    }
    match format {
        Format::Html => writeln!(
            out,
            "<!doctype html>\n<meta charset=\"utf-8\">\n<title>Tickproof: runs</title>\n{svg}"
        ),
        _ => out.write_all(svg.as_bytes()),
    }
}
