//! Steady-state detection for a run in time steps.
//!
//! Each monitored quantity is averaged over three successive windows with Hann's weights, which gives m₁, m₂ and
//! m₃. If the changes shrink geometrically (Aitken's extrapolation), the drift still to come is
//!
//! ```text
//! d = |m₃ − m₂| r / (1 − r),    r = (m₃ − m₂) / (m₂ − m₁), held within 0.5 to 0.8
//! ```
//!
//! A quantity is steady if d is within the tolerance, or within both its own fluctuation and five tolerances. The
//! run is steady once that has held for every quantity, and for the balance of inflow and outflow, for half a window, with no
//! wave across the flow that is higher than the tolerance.
//!
//! With a surface, a flow that goes on swinging is accepted by degrees, once its means no longer drift by more than it swings.
//!
//! A run that starts from a flow which local steps have brought to rest need only confirm it. It is steady as soon as its
//! means agree with theirs.

use super::cross_wave::CrossWave;
use crate::case::Case;
use crate::monitors::{Monitors, Reading};
use nappe_base::checkpoint::{Archive, records};
use nappe_solver::flow::Flow;
use serde::{Deserialize, Serialize};
use std::f64::consts::PI;

/// A window is at least this share of the run so far.
const WINDOW_SHARE: f64 = 0.15;
const BINS_PER_WINDOW: f64 = 32.0;
/// A drift within the fluctuation is accepted up to this many tolerances.
const MAX_DRIFT_IN_FLUCTUATION: f64 = 5.0;
/// Kinetic energy includes slow eddies that move no level, so with a surface it may drift more.
/// Without one, nothing else shows that a flow has developed, so everything must drift less.
const ENERGY_FACTOR: f64 = 5.0;
const RIGID_LID_FACTOR: f64 = 0.05;

/// Through an opening the discharge goes as this power of the head, so a pool's imbalance is only half of its head's error.
const ORIFICE_POWER: f64 = 0.5;
/// A head counts as at least this share of the depth.
const MIN_HEAD_SHARE: f64 = 0.1;
/// Local steps, or true ones past their patience, that have passed the test and failed it again this often end when they next pass. A wave still rings in them.
const MAX_RELAPSES: u32 = 2;
/// Local steps accept a growing fluctuation after this many response times, since they are then unlikely to calm it.
const LOCAL_PATIENCE: f64 = 8.0;
/// After this many they end as soon as the stored volume turns: the pool has filled, and what still moves it needs true time.
const MAX_WANDERING: f64 = 12.0;
/// True steps accept a growing fluctuation after this many, and the run then warns of it.
const PATIENCE: f64 = 30.0;
/// At the default Courant number, the fastest water passes ten times as many cells.
const MIN_CONFIRMING_STEPS: usize = 20;

/// The mean reading over a short time.
#[derive(Serialize, Deserialize)]
struct Bin {
    start: f64,
    end: f64,
    mean: Reading,
}

pub struct SteadyStateTest {
    tolerance: f64,
    has_surface: bool,
    response_time: f64,
    /// Lower bounds on the scales of speed, discharge and energy.
    floors: (f64, f64, f64),
    density: f64,
    /// The discharges after this many are those of face zones, which are no part of the balance.
    patches: usize,
    beds: Vec<f64>,
    bins: Vec<Bin>,
    /// The bin that is not yet full.
    open_bin: Option<Bin>,
    steady_since: Option<f64>,
    pub cross_wave: Option<CrossWave>,
    /// Whether the steps are local ones.
    pub is_local: bool,
    /// How often they have passed the test, and then failed it.
    relapses: u32,
    /// If it is given, a level above it may drift by the tolerance times its head, not its depth.
    pub crest: Option<f64>,
    /// The mean that local steps have led to, if their flow was calm.
    pub expected: Option<Reading>,
    /// The quantity that is furthest from steady, and its drift over its tolerance.
    pub worst: Option<(Quantity, f64)>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Quantity {
    Balance,
    Volume,
    Energy,
    Driving,
    CrossWave,
    Discharge(usize),
    Force(usize),
    Level(usize),
    Probe(usize),
    Section(usize),
}

impl Quantity {
    /// In tolerances: the RMS fluctuation of a calm flow, and how closely a mean confirms another.
    fn calm_and_agreed(self, drift_factor: f64) -> (f64, f64) {
        match self {
            Self::Volume | Self::Level(_) => (1.0, (0.5 * drift_factor).min(0.25)),
            Self::Energy => (10.0, ENERGY_FACTOR),
            _ => (10.0, 2.0),
        }
    }
}

/// A quantity that is followed.
struct Measure {
    quantity: Quantity,
    /// The tolerance times its scale, and the factor on that for its drift.
    unit: f64,
    factor: f64,
    read: Box<dyn Fn(&Reading) -> f64>,
}

impl SteadyStateTest {
    pub fn new(case: &Case, flow: &Flow, monitors: &Monitors, tolerance: f64, response_time: f64) -> Self {
        let mesh = &flow.grid.mesh;
        let (volume, length) = (mesh.volume(), mesh.extent().0.distance(mesh.extent().1));
        let (speed, density) = (
            if flow.phase_model().has_free_surface() { 0.03 } else { 1e-3 } * length / response_time,
            case.settings.water.density,
        );
        Self {
            tolerance,
            has_surface: flow.phase_model().has_free_surface(),
            response_time,
            floors: (speed, 0.3 * speed * volume / length, density * speed * speed * volume),
            density,
            patches: mesh.patches.len(),
            beds: monitors.gauges.iter().map(|gauge| gauge.bed()).collect(),
            bins: Vec::new(),
            open_bin: None,
            steady_since: None,
            cross_wave: CrossWave::new(flow),
            is_local: false,
            relapses: 0,
            crest: None,
            expected: None,
            worst: None,
        }
    }

    pub fn window(&self, time: f64) -> f64 {
        (WINDOW_SHARE * time).max(0.5 * self.response_time).min(time)
    }

    /// Takes the reading for the step that ends at `time`, and says whether the run is steady.
    pub fn record(&mut self, time: f64, step: f64, reading: &Reading) -> bool {
        let window = self.window(time);
        let bin =
            self.open_bin.get_or_insert_with(|| Bin { start: time - step, end: time, mean: reading.clone() });
        bin.end = time;
        bin.mean.approach(reading, step / (time - bin.start));
        let Some(full) = self.open_bin.take_if(|bin| time - bin.start >= window / BINS_PER_WINDOW) else {
            return false;
        };
        self.bins.push(full);
        self.bins.retain(|bin| bin.end > time - 3.1 * window);
        if time < 3.0 * window {
            return false;
        }
        self.find_worst(time);
        if self.is_local && time > MAX_WANDERING * self.response_time && self.has_volume_turned(time) {
            self.steady_since = None;
            return true;
        }
        let passes = self.worst.is_some_and(|(_, drift)| drift <= 1.0);
        self.relapses += u32::from(
            (self.is_local || self.impatience(time) > 1.0) && self.steady_since.is_some() && !passes,
        );
        self.steady_since = passes.then(|| self.steady_since.unwrap_or(time));
        self.steady_since.is_some_and(|since| time - since >= 0.5 * window || self.relapses >= MAX_RELAPSES)
    }

    /// The mean over the last window, if the flow has passed the test and been calm in it.
    pub fn calm_mean(&self, time: f64) -> Option<Reading> {
        let mean = self.steady_since.and(self.mean(time))?;
        let is_calm = |Measure { quantity, unit, factor, read }: &Measure| {
            self.deviation(time, &mean, read) <= quantity.calm_and_agreed(*factor).0 * unit
        };
        let has_cross_wave = self.cross_wave.as_ref().is_some_and(|wave| wave.amplitude() > self.tolerance);
        (!has_cross_wave && self.measures(&mean).iter().all(is_calm)).then_some(mean)
    }

    /// Whether `steps` true steps have confirmed the flow of the local ones.
    pub fn is_confirmed(&self, time: f64, steps: usize) -> bool {
        let expected = self.expected.as_ref().filter(|_| steps >= MIN_CONFIRMING_STEPS);
        expected.and_then(|expected| Some((expected, self.mean(time)?))).is_some_and(|(expected, mean)| {
            self.measures(expected).iter().all(|Measure { quantity, unit, factor, read }| {
                (read(&mean) - read(expected)).abs() <= quantity.calm_and_agreed(*factor).1 * unit
            })
        })
    }

    fn has_volume_turned(&self, time: f64) -> bool {
        let [last, middle, first] =
            self.successive_means(time, self.window(time), &|reading| reading.water_volume);
        (last - middle) * (middle - first) < 0.0
    }

    fn find_worst(&mut self, time: f64) {
        self.worst = self.drifts(time).into_iter().max_by(|a, b| a.1.total_cmp(&b.1));
    }

    /// `reading` is one of this run's.
    pub fn checkpoint(&mut self, archive: &mut Archive, reading: &Reading) {
        records!(archive, "bins" => self.bins, "filling" => self.open_bin);
        records!(archive, "calm_since" => self.steady_since);
        archive.optional("cross_wave", self.cross_wave.as_mut(), CrossWave::checkpoint);
        archive.optional("local_steps", Some(&mut *self), |test, archive| {
            records!(archive, "mean" => test.expected, "relapses" => test.relapses);
        });
        archive.optional("head", Some(&mut self.crest), |crest, archive| archive.value("crest", crest));
        archive.require("bins", || {
            self.bins
                .iter()
                .chain(&self.open_bin)
                .map(|bin| &bin.mean)
                .chain(&self.expected)
                .all(|mean| mean.shape() == reading.shape())
        });
        let last_test = self.bins.last().map(|bin| bin.end).filter(|&time| time >= 3.0 * self.window(time));
        if let (Some(time), true) = (last_test, archive.has_restored()) {
            self.find_worst(time);
        }
    }

    /// The bins of the window that ends at `end`, with Hann's weights, which cancel a fluctuation far
    /// better than even ones.
    fn weighted(&self, end: f64, window: f64) -> impl Iterator<Item = (&Reading, f64)> {
        let below = move |time: f64| {
            let share = (1.0 + (time - end) / window).clamp(0.0, 1.0);
            share - (2.0 * PI * share).sin() / (2.0 * PI)
        };
        let first = self.bins.partition_point(|bin| bin.end <= end - window);
        self.bins[first..]
            .iter()
            .take_while(move |bin| bin.start < end)
            .map(move |bin| (&bin.mean, below(bin.end) - below(bin.start)))
            .filter(|pair| pair.1 > 0.0)
    }

    /// The mean over the window that ends at `time`.
    pub fn mean(&self, time: f64) -> Option<Reading> {
        let mut bins = self.weighted(time, self.window(time));
        let (mut mean, mut total) = bins.next().map(|(first, weight)| (first.clone(), weight))?;
        for (reading, weight) in bins {
            total += weight;
            mean.approach(reading, weight / total);
        }
        Some(mean)
    }

    /// The scale of the discharges.
    fn throughflow(&self, mean: &Reading) -> f64 {
        let (patches, face_zones) = mean.discharges.split_at(self.patches);
        let throughflow =
            (0.5 * patches.iter().map(|discharge| discharge.abs()).sum::<f64>()).max(self.floors.1);
        face_zones.iter().fold(throughflow, |max, discharge| max.max(discharge.abs()))
    }

    /// The factor on the fluctuation that is accepted.
    fn impatience(&self, time: f64) -> f64 {
        let patience = if self.is_local { LOCAL_PATIENCE } else { PATIENCE };
        if self.has_surface { (time / (patience * self.response_time)).max(1.0).powi(3) } else { 1.0 }
    }

    /// Of a flow that may have been accepted for its age: the quantity that swings most, and by what share of its scale.
    pub fn unrest(&self, time: f64) -> Option<(Quantity, f64)> {
        let mean = self.mean(time).filter(|_| self.impatience(time) > 1.0)?;
        let swings = self.measures(&mean).into_iter().filter(|own| own.quantity != Quantity::Energy);
        let swings = swings
            .map(|own| (own.quantity, self.tolerance * self.deviation(time, &mean, &own.read) / own.unit));
        let wave = self.cross_wave.as_ref().map(|wave| (Quantity::CrossWave, wave.amplitude()));
        swings.chain(wave).max_by(|a, b| a.1.total_cmp(&b.1)).filter(|own| own.1 > self.tolerance)
    }

    /// The RMS about the `mean`, over the last window.
    fn deviation(&self, time: f64, mean: &Reading, read: &dyn Fn(&Reading) -> f64) -> f64 {
        let squares = self
            .weighted(time, self.window(time))
            .map(|(reading, weight)| weight * (read(reading) - read(mean)).powi(2));
        squares.sum::<f64>().sqrt()
    }

    /// Each drift over what it may be.
    fn drifts(&self, time: f64) -> Vec<(Quantity, f64)> {
        let Some(mean) = self.mean(time) else { return Vec::new() };
        let impatience = self.impatience(time);
        let max_fluctuation = impatience * MAX_DRIFT_IN_FLUCTUATION;
        let drift = |Measure { quantity, unit, factor, read }: Measure| {
            let (remaining, fluctuation) = self.trend(time, &read);
            (quantity, remaining / (factor * unit).max(fluctuation.min(max_fluctuation * unit)))
        };
        let net = |reading: &Reading| reading.discharges[..self.patches].iter().sum::<f64>();
        let unit = self.tolerance * self.throughflow(&mean);
        let least = if self.has_surface && self.crest.is_none() { ORIFICE_POWER * unit } else { unit };
        let balance = net(&mean).abs() / self.trend(time, &net).1.clamp(least, max_fluctuation * unit);
        let cross_wave = self
            .cross_wave
            .as_ref()
            .map(|wave| (Quantity::CrossWave, wave.amplitude() / (impatience * self.tolerance)));
        self.measures(&mean)
            .into_iter()
            .map(drift)
            .chain([(Quantity::Balance, balance)])
            .chain(cross_wave)
            .collect()
    }

    /// With the scales that `mean` gives them.
    fn measures(&self, mean: &Reading) -> Vec<Measure> {
        let mut measures = Vec::new();
        let mut add = |quantity, scale: f64, factor, read: Box<dyn Fn(&Reading) -> f64>| {
            measures.push(Measure {
                quantity,
                unit: self.tolerance * scale + f64::MIN_POSITIVE,
                factor,
                read,
            });
        };
        let factor = if self.has_surface { 1.0 } else { RIGID_LID_FACTOR };
        let (throughflow, energy_factor) =
            (self.throughflow(mean), if self.has_surface { ENERGY_FACTOR } else { factor });
        add(Quantity::Volume, mean.water_volume, 1.0, Box::new(|reading| reading.water_volume));
        add(Quantity::Energy, mean.energy + self.floors.2, energy_factor, Box::new(|reading| reading.energy));
        add(Quantity::Driving, mean.driving.length(), 1.0, Box::new(|reading| reading.driving.length()));
        for patch in 0..mean.discharges.len() {
            add(
                Quantity::Discharge(patch),
                throughflow,
                factor,
                Box::new(move |reading| reading.discharges[patch]),
            );
        }
        for (section, passage) in mean.sections.iter().enumerate() {
            let scale = throughflow.max(passage.discharge.abs());
            add(
                Quantity::Section(section),
                scale,
                factor,
                Box::new(move |reading| reading.sections[section].discharge),
            );
        }
        for (gauge, (level, bed)) in mean.levels.iter().zip(&self.beds).enumerate() {
            let depth = (level - bed).max(1e-3);
            let head = self.crest.filter(|crest| crest < level).map_or(depth, |crest| level - crest);
            add(
                Quantity::Level(gauge),
                depth,
                (head / depth).clamp(MIN_HEAD_SHARE, 1.0),
                Box::new(move |reading| reading.levels[gauge]),
            );
        }
        if !self.has_surface {
            let total: f64 = mean.forces.iter().map(|force| force.length()).sum();
            let speed = (mean.energy / (self.density * mean.water_volume)).sqrt().max(self.floors.0);
            for axis in 0..3 {
                for (patch, force) in mean.forces.iter().enumerate() {
                    let scale = force.length() + 0.1 * total + self.density * self.floors.0 * self.floors.1;
                    add(
                        Quantity::Force(patch),
                        scale,
                        factor,
                        Box::new(move |reading| reading.forces[patch][axis]),
                    );
                }
                for probe in 0..mean.probes.len() {
                    add(
                        Quantity::Probe(probe),
                        speed,
                        factor,
                        Box::new(move |reading| reading.probes[probe].velocity[axis]),
                    );
                }
            }
        }
        measures
    }

    /// Over the windows that lead up to `time`, the latest first.
    fn successive_means<const N: usize>(
        &self,
        time: f64,
        window: f64,
        quantity: &dyn Fn(&Reading) -> f64,
    ) -> [f64; N] {
        std::array::from_fn(|back| {
            self.weighted(time - back as f64 * window, window)
                .map(|(reading, weight)| weight * quantity(reading))
                .sum()
        })
    }

    /// How far a quantity has yet to drift, and how far its mean over a window can stray by fluctuation alone.
    fn trend(&self, time: f64, quantity: &dyn Fn(&Reading) -> f64) -> (f64, f64) {
        let window = self.window(time);
        let [last, middle, first] = self.successive_means(time, window, quantity);
        let ratio = ((last - middle) / (middle - first)).clamp(0.5, 0.8);
        let remaining = (last - middle).abs() * if ratio.is_nan() { 1.0 } else { ratio / (1.0 - ratio) };

        // The fluctuation is the total variation over eight quarter windows, less the net change.
        let parts: [f64; 8] = self.successive_means(time, window / 4.0, quantity);
        let travel: f64 = parts.windows(2).map(|pair| (pair[0] - pair[1]).abs()).sum();
        (remaining, (travel - (parts[0] - parts[7]).abs()) / 7.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn of_one_gauge() -> SteadyStateTest {
        SteadyStateTest {
            tolerance: 0.002,
            has_surface: true,
            response_time: 2.0,
            floors: (1e-3, 1e-3, 1e-3),
            density: 1000.0,
            patches: 0,
            beds: vec![0.0],
            bins: Vec::new(),
            open_bin: None,
            steady_since: None,
            cross_wave: None,
            is_local: false,
            relapses: 0,
            crest: None,
            expected: None,
            worst: None,
        }
    }

    /// When a gauge one metre above the bed is found to have settled, and its mean then.
    fn settle(level: impl Fn(f64) -> f64) -> Option<(f64, f64)> {
        let mut test = of_one_gauge();
        let reading = |time| Reading { water_volume: 1.0, levels: vec![level(time)], ..Reading::default() };
        let time = (1..30_000)
            .map(|step| f64::from(step) * 0.01)
            .find(|&time| test.record(time, 0.01, &reading(time)))?;
        Some((time, test.mean(time)?.levels[0]))
    }

    #[test]
    fn an_approach_is_followed_to_within_the_tolerance() {
        for lag in [0.5, 3.0, 20.0] {
            let (time, level) = settle(|time| 1.0 - 0.3 * (-time / lag).exp()).unwrap();
            assert!(
                (level - 1.0).abs() < 0.002 && time < 14.0 * lag.max(1.0),
                "lag {lag}: {level} at {time}"
            );
        }
    }

    #[test]
    fn a_fluctuation_about_a_mean_settles_on_that_mean() {
        for period in [0.3, 1.7, 5.0] {
            let (_, level) = settle(|time| 1.0 + 0.05 * (2.0 * PI * time / period).sin()).unwrap();
            assert!((level - 1.0).abs() < 0.005, "period {period}: {level}");
        }
    }

    #[test]
    fn local_steps_give_up_on_a_pool_that_wanders_but_not_on_one_that_fills() {
        let end = |volume: fn(f64) -> f64| {
            let mut test = SteadyStateTest { is_local: true, ..of_one_gauge() };
            let reading =
                |time| Reading { water_volume: volume(time), levels: vec![1.0], ..Reading::default() };
            (1..5000).map(|step| f64::from(step) * 0.01).find(|&time| test.record(time, 0.01, &reading(time)))
        };
        let wandering = end(|time| 1.0 + 0.1 * (0.3 * time).sin()).unwrap();
        assert!((2.0 * MAX_WANDERING..2.0 * MAX_WANDERING + 11.0).contains(&wandering), "{wandering}");
        assert_eq!(end(|time| 1.0 + 0.02 * time), None);
    }

    #[test]
    fn a_level_that_still_creeps_when_they_give_up_is_not_one_to_confirm() {
        let mut test = SteadyStateTest { is_local: true, ..of_one_gauge() };
        let reading = |time: f64| Reading {
            water_volume: 1.0 + 1e-5 * (0.3 * time).sin(),
            levels: vec![1.0 + 1e-3 * time],
            ..Reading::default()
        };
        let end = (1..5000)
            .map(|step| f64::from(step) * 0.01)
            .find(|&time| test.record(time, 0.01, &reading(time)));
        assert!(end.unwrap() > 2.0 * MAX_WANDERING, "{end:?}");
        assert!(test.calm_mean(end.unwrap()).is_none());
    }

    #[test]
    fn a_steady_rise_never_settles() {
        assert_eq!(settle(|time| 1.0 + 0.005 * time + 0.01 * (7.0 * time).sin()), None);
    }

    #[test]
    fn a_level_that_keeps_swinging_is_averaged_in_the_end_unless_it_drifts() {
        let swing = |time: f64| 0.1 * ((0.23 * time).sin() + (0.37 * time).sin() + (0.61 * time).sin());
        let (time, level) = settle(|time| 1.0 + swing(time)).unwrap();
        assert!(time > 2.0 * PATIENCE && time < 200.0 && (level - 1.0).abs() < 0.1, "{time} {level}");
        assert_eq!(settle(|time| 1.0 + 0.1 * swing(10.0 * time) + 0.02 * time), None);
    }
}
