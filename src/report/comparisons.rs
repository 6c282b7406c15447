//! A result against measurements: `comparisons/NAME.csv`, and its part of the report.

use super::chart::{Chart, Style};
use super::measured::{self, Sample, on_lines, unit};
use super::page::{self, alarm, cell, figure, table};
use super::replace::replace;
use super::run::Run;
use crate::io::unguarded;
use maud::{Markup, html};
use nappe_base::error::{Error, Result};
use nappe_base::text::{counted, spreadsheet_cell};
use std::path::Path;

pub const FOLDER: &str = "comparisons";
const HEADER: &str = "quantity,time,x,y,z,measured,computed,line";

pub struct Score {
    pub quantity: String,
    pub unit: &'static str,
    pub count: usize,
    /// The mean of computed less measured.
    pub bias: f64,
    pub rms: f64,
}

pub fn by_quantity(samples: &[Sample]) -> impl Iterator<Item = &[Sample]> {
    samples.chunk_by(|a, b| a.quantity == b.quantity)
}

pub fn score(run: &Run, samples: &[Sample]) -> Score {
    let errors: Vec<_> =
        samples.iter().filter_map(|sample| Some(sample.computed? - sample.measured)).collect();
    let mean = |power: i32| errors.iter().map(|error| error.powi(power)).sum::<f64>() / errors.len() as f64;
    let quantity = samples[0].quantity.clone();
    Score { unit: unit(run, &quantity), quantity, count: errors.len(), bias: mean(1), rms: mean(2).sqrt() }
}

pub fn outside(samples: &[Sample]) -> Option<String> {
    let lines: Vec<_> =
        samples.iter().filter(|sample| sample.computed.is_none()).map(|sample| sample.line).collect();
    let (quantity, place) = (&samples[0].quantity, if samples[0].time.is_some() { "run" } else { "mesh" });
    (!lines.is_empty()).then(|| {
        format!(
            "`{quantity}`: {} outside the {place} left out, on {}",
            counted(lines.len(), "point"),
            on_lines(&lines)
        )
    })
}

pub fn basis(run: &Run, samples: &[Sample]) -> String {
    let is_of_frame = samples.iter().any(|sample| sample.time.is_none()) && run.frame().is_ok();
    if is_of_frame { run.moment() } else { "the history".to_owned() }
}

pub fn store(path: &Path, samples: &[Sample]) -> Result<()> {
    let mut writer = csv::Writer::from_writer(Vec::new());
    for sample in samples {
        let row = Sample { quantity: spreadsheet_cell(&sample.quantity), ..sample.clone() };
        writer.serialize(row).expect("writing to memory cannot fail");
    }
    replace(path, HEADER, &writer.into_inner().expect("writing to memory cannot fail"))
}

/// Against the one coordinate that varies, or else computed against measured.
fn chart(run: &Run, samples: &[Sample]) -> Chart {
    let quantity = &samples[0].quantity;
    let title = format!("{quantity} ({})", unit(run, quantity));
    let varies = |&axis: &usize| {
        samples.iter().any(|sample| sample.coordinates()[axis] != samples[0].coordinates()[axis])
    };
    let [axis] = (0..4).filter(varies).collect::<Vec<_>>()[..] else {
        let pairs = samples.iter().filter_map(|sample| Some((sample.measured, sample.computed?)));
        let chart = Chart::new(&format!("measured {title}"), &format!("computed {title}")).half_width();
        return chart.with(Style::Line, "equal", pairs.clone().map(|pair| (pair.0, pair.0))).with(
            Style::Markers,
            "points",
            pairs,
        );
    };
    let place = |sample: &Sample| sample.coordinates()[axis].unwrap_or(f64::NAN);
    let mut sorted: Vec<_> = samples.iter().collect();
    sorted.sort_by(|a, b| place(a).total_cmp(&place(b)));
    let (along, is_upright) =
        (["x (m)", "y (m)", "z (m)", "time (s)"][axis], axis == run.case.vertical_axis(run.dimension));
    let point = |sample: &Sample, value: f64| {
        if is_upright { (value, place(sample)) } else { (place(sample), value) }
    };
    let chart = if is_upright { Chart::new(&title, along) } else { Chart::new(along, &title) };
    chart
        .half_width()
        .with(
            Style::Line,
            "computed",
            sorted.iter().map(|sample| point(sample, sample.computed.unwrap_or(f64::NAN))),
        )
        .with(Style::Markers, "measured", sorted.iter().map(|sample| point(sample, sample.measured)))
}

/// The run may have been extended or replaced since, so its values are read anew, and stored if they differ.
fn refreshed(run: &Run, path: &Path, bytes: &[u8]) -> Result<Vec<Sample>> {
    let rows = csv::Reader::from_reader(bytes).into_deserialize::<Sample>();
    let old: Vec<_> = rows
        .collect::<csv::Result<_>>()
        .map_err(|error| Error::input(path, format!("is damaged: {error}; compare again")))?;
    let mut samples: Vec<_> = old
        .iter()
        .map(|row| Sample { quantity: unguarded(&row.quantity).to_owned(), ..row.clone() })
        .collect();
    measured::compute(run, &mut samples);
    if old.iter().zip(&samples).any(|(old, new)| old.computed != new.computed) {
        store(path, &samples)?;
    }
    Ok(samples)
}

fn part(run: &Run, samples: &[Sample]) -> Markup {
    let rows = by_quantity(samples).map(|own| score(run, own)).map(|score| {
        vec![
            format!("{} ({})", score.quantity, score.unit),
            score.count.to_string(),
            cell(score.bias),
            cell(score.rms),
        ]
    });
    html! {
        (table(&["quantity", "points", "bias", "RMS error"], rows))
        p.note { "Against " (basis(run, samples)) ". The bias is computed less measured." }
        @for note in by_quantity(samples).filter_map(outside) { p.caution { (note) "." } }
        div.pair { @for own in by_quantity(samples) { (figure(chart(run, own), "")) } }
    }
}

pub fn section(run: &Run) -> Markup {
    let entries = std::fs::read_dir(run.folder.join(FOLDER)).into_iter().flatten().flatten();
    let paths = entries
        .map(|entry| entry.path())
        .filter(|path| path.is_file() && path.extension() == Some("csv".as_ref()));
    let mut files: Vec<_> =
        paths.filter_map(|path| Some((path.clone(), std::fs::read(path).ok()?))).collect();
    files.retain(|file| file.1.starts_with(HEADER.as_bytes()));
    files.sort();
    html! { @if !files.is_empty() {
        (page::section("comparisons", "Against measurements", html! { @for (path, bytes) in &files {
            h3 { bdi { (path.file_stem().unwrap_or_default().to_string_lossy()) } }
            @match refreshed(run, path, bytes) {
                Ok(samples) => (part(run, &samples)),
                Err(error) => (alarm(error.to_string())),
            }
        } }))
    } }
}
