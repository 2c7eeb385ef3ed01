//! The one place that weighs the readings of a vibrato, each by its error.
//!
//! There are up to three. The contour is the most exact by far where the direct sound is coherent, and `doubt` says how
//! fast that is lost. The network reads through any room, to some per cent, and `spans` says where it hears a vibrato.
//! The bands' widths and ripple are a third, of little use over an accompaniment. A sound with no interference has only the first.

mod doubt;
mod spans;

use std::ops::Range;
use std::sync::OnceLock;

use self::doubt::{discord, doubt, doubts, telling_db};
use super::bands::Excerpt;
use super::measure::Estimate;
use super::{BandReading, Basis, Vibrato};
use crate::dsp::resample::Resampler;
use crate::dsp::segments::overlap;
use crate::lines::Point;
use crate::pitch::Texture;
use crate::pitch::demodulation::{Hearing, WORK_RATE_HZ};
use crate::signal::{Audio, Cents, Hertz, PitchTrack, Track, Unit};

// All fitted in rooms, on mixes and on spans.
/// The network's reading wins where the contour's error is over this share of the error that it expects of a point.
const WINNING_SHARE: f64 = 0.55;
/// Its error over a whole span is this share of that.
const SPAN_SHARE: f64 = 0.4;
/// Their agreement leaves this share of the doubt about a contour, which may have started from the network's.
const LEAST_DOUBT_SHARE: f64 = 0.2;
/// A contour's vibrato needs even odds from the network. It needs the second of a pair less for each factor of e by which
/// its error or its extent lies under the first: the network knows no vibrato that is very narrow.
const SURE_ERROR: (f64, f64) = (0.3, 2.0);
const NARROW_CENTS: (f64, f64) = (9.0, 10.0);
/// The network's half-widths, in the errors that it expects of a point.
const RATE_SPREAD: f64 = 1.4;
const EXTENT_SPREAD: f64 = 1.85;
/// By so many an accompaniment can change the count of a contour's cycles, unseen by the network.
const HIDDEN_CYCLES: f64 = 0.2;
/// The bands' widths count as if their half-width were so many times their own: a singer's unevenness widens them too.
const BAND_WIDTH_SPREAD: f64 = 1.35;
/// Other sounds that lie in the bands make both of their errors so many times as large.
const CROWDED_SPREAD: f64 = 2.0;
/// So among others they are read only if the rate's half-width is over this share of it, as a doubled wobble's is.
const UNSURE_RATE: f64 = 0.08;
/// Past this extent most bands run into each other. All readings can then be short by the excess, up to this share.
const WIDE_CENTS: f64 = 115.0;
const WIDE_DOUBT: f64 = 0.33;
/// The other readings seek the rate within this ratio of the chosen one's.
const RATE_REACH: f64 = 1.25;

/// What the default tracker heard in a recording beside its contour.
#[derive(Debug)]
pub(crate) struct Judge<'a> {
    audio: Audio<'a>,
    hearing: &'a Hearing,
    resampler: OnceLock<Resampler>,
}

impl<'a> Judge<'a> {
    pub fn new(audio: Audio<'a>, hearing: &'a Hearing) -> Self {
        Self { audio, hearing, resampler: OnceLock::new() }
    }

    /// The network's mean log odds that a vibrato is a trill, if it has heard all of it.
    pub fn trill_odds(&self, vibrato: &Vibrato) -> Option<f64> {
        self.mean_over(vibrato, |point| point.trill_odds)
    }

    fn mean_over(&self, vibrato: &Vibrato, of: fn(&Point) -> f32) -> Option<f64> {
        let values = vibrato.curves.wave.iter().map(|(time_s, _)| self.hearing.line.value_at(time_s, of));
        Some(values.sum::<Option<f64>>()? / vibrato.curves.wave.len() as f64)
    }

    /// The network's reading of some frames.
    pub fn read_line(&self, pitch: &PitchTrack, frames: Range<usize>) -> Option<Vibrato> {
        Vibrato::on_line(&self.hearing.line, pitch.grid(), frames)
    }

    /// Of the vibratos that the contour and the network show in one run, those to believe. All are in order.
    pub fn choose(&self, pitch: &PitchTrack, by_contour: Vec<Vibrato>, mut by_line: Vec<Vibrato>) -> Vec<Vibrato> {
        let shared = |a: &Range<usize>, b: &Range<usize>| overlap(a, b).len() as f64;
        let error = |vibrato: &Vibrato| (vibrato.frames(pitch), self.contour_error(pitch, vibrato));
        let errors: Vec<(Range<usize>, f64)> = by_contour.iter().map(error).collect();
        by_line.retain(|vibrato| {
            let frames = vibrato.frames(pitch);
            let share_of = |own: &Range<usize>| shared(own, &frames) / frames.len() as f64;
            // Brief gaps between the contour's vibratos are the performer's, hence the square.
            let missed = (1.0 - errors.iter().map(|(own, _)| share_of(own)).sum::<f64>()).powi(2);
            let error = errors.iter().map(|(own, error)| share_of(own) * error).sum::<f64>()
                + missed * doubt(telling_db(self.hearing, vibrato, frames.clone()), 0.0);
            error > WINNING_SHARE * vibrato.extent_cents.share()
        });
        let stands = |(vibrato, (frames, error)): (Vibrato, (Range<usize>, f64))| {
            let odds = self.mean_over(&vibrato, |point| point.vibrato_odds);
            let relief = |value: f64, (limit, slope): (f64, f64)| slope * (limit / value).ln().max(0.0);
            let needed = -relief(error, SURE_ERROR) - relief(vibrato.extent_cents(), NARROW_CENTS);
            let is_replaced = by_line.iter().any(|other| shared(&other.frames(pitch), &frames) > 0.0);
            (!is_replaced && odds.is_none_or(|odds| odds > needed)).then_some(vibrato)
        };
        let mut chosen: Vec<Vibrato> = by_contour.into_iter().zip(errors).filter_map(stands).collect();
        chosen.extend(by_line);
        chosen.sort_by(|a, b| a.start_s().total_cmp(&b.start_s()));
        chosen
    }

    /// The error to expect of a contour's vibrato, as a share of its extent, once the network's reading is known.
    fn contour_error(&self, pitch: &PitchTrack, vibrato: &Vibrato) -> f64 {
        let frames = vibrato.frames(pitch);
        let doubt = doubts(self.hearing, vibrato, frames.clone())[1];
        let error = doubt.max(discord(self.hearing, vibrato, frames.clone()));
        let Some(other) = self.read_line(pitch, frames) else { return error };
        let apart =
            (other.extent_cents() / vibrato.extent_cents()).ln().hypot((other.rate_hz() / vibrato.rate_hz()).ln());
        let other_error = SPAN_SHARE * other.extent_cents.share();
        let share = error.powi(2) / (error.powi(2) + other_error.powi(2));
        (share * apart).hypot(share.sqrt() * other_error).max(LEAST_DOUBT_SHARE * doubt)
    }

    /// Settles a chosen vibrato's figures and their intervals. It gains from the other readings, since even a spoilt one
    /// errs in its own way. A contour that was chosen has no need of the costly bands.
    pub fn weigh(&self, pitch: &PitchTrack, vibrato: &mut Vibrato) {
        self.widen(pitch, vibrato);
        let frames = vibrato.frames(pitch);
        if vibrato.basis == Basis::Contour {
            self.add(pitch, vibrato, self.read_line(pitch, frames));
            let hidden = if self.hearing.texture == Texture::Accompanied { HIDDEN_CYCLES } else { 0.0 };
            vibrato.rate_hz.widen(hidden / vibrato.duration_s());
        } else if !vibrato.is_trill() {
            if self.hearing.texture == Texture::Solo || vibrato.rate_hz.share() > UNSURE_RATE {
                self.add_bands(vibrato, frames.clone());
            }
            self.add(pitch, vibrato, Vibrato::measure(pitch, frames, [0, 0], None, &rates_near_hz(vibrato)).ok());
            let extent_cents = vibrato.extent_cents();
            vibrato.extent_cents.widen((extent_cents - WIDE_CENTS).clamp(0.0, WIDE_DOUBT * extent_cents));
        }
    }

    /// Merges in the contour's or the network's reading of the same frames, if it is of the same vibrato.
    fn add(&self, pitch: &PitchTrack, vibrato: &mut Vibrato, other: Option<Vibrato>) {
        let is_same = |other: &Vibrato| !vibrato.is_trill() && rates_near_hz(vibrato).contains(&other.rate_hz());
        if let Some(mut other) = other.filter(is_same) {
            self.widen(pitch, &mut other);
            merge_both(vibrato, (other.rate_hz, &other.curves.rate), (other.extent_cents, &other.curves.extent));
        }
    }

    /// Gives one reading the half-widths that it has in this recording.
    fn widen(&self, pitch: &PitchTrack, vibrato: &mut Vibrato) {
        if vibrato.basis == Basis::Bands {
            vibrato.rate_hz.uncertainty *= RATE_SPREAD;
            vibrato.extent_cents.uncertainty *= EXTENT_SPREAD;
            return;
        }
        let frames = vibrato.frames(pitch);
        let doubts = doubts(self.hearing, vibrato, frames.clone());
        for (estimate, doubt) in [&mut vibrato.rate_hz, &mut vibrato.extent_cents].into_iter().zip(doubts) {
            estimate.widen(doubt * estimate.value);
        }
        let least_cents = discord(self.hearing, vibrato, frames) * vibrato.extent_cents();
        vibrato.extent_cents.uncertainty = vibrato.extent_cents.uncertainty.max(least_cents);
    }

    /// Merges in what the bands along a vibrato's centre say.
    fn add_bands(&self, vibrato: &mut Vibrato, frames: Range<usize>) {
        let resampler = self.resampler.get_or_init(|| Resampler::new(self.audio.sample_rate_hz(), WORK_RATE_HZ));
        let Ok(excerpt) = Excerpt::new(self.audio, resampler, frames) else { return };
        let (bands, is_half) = BandReading::along(&excerpt, vibrato.curves.centre.values(), &rates_near_hz(vibrato));
        if is_half {
            vibrato.halve_rate();
        }
        let centre = &vibrato.curves.centre;
        let crowding = if self.hearing.texture == Texture::Accompanied { CROWDED_SPREAD } else { 1.0 };
        let uncertainty = crowding * BAND_WIDTH_SPREAD * bands.extent_cents.uncertainty;
        let mut width = Estimate { uncertainty, ..bands.extent_cents };
        let ripple = Estimate { uncertainty: crowding * bands.rate_hz.uncertainty, ..bands.rate_hz };
        vibrato.curves.centre = centre.times((bands.centre().mean() / centre.mean()).sqrt());
        // Of two readings of a wide vibrato, the narrower is the one to doubt.
        let mut both = [&mut width, &mut vibrato.extent_cents];
        both.sort_by(|a, b| a.value.total_cmp(&b.value));
        both[0].widen((both[1].value - WIDE_CENTS).max(0.0));
        merge_both(vibrato, (ripple, bands.rate()), (width, bands.extent()));
    }

    /// Gives the frames of a vibrato that the network read its pitch, which is nearer to the truth than the contour.
    pub fn redraw(&self, pitch: &mut PitchTrack, vibrato: &Vibrato) {
        for (frame, (time_s, hz)) in vibrato.frames(pitch).zip(vibrato.curves.wave.iter()) {
            let error_cents = self.hearing.line.value_at(time_s, |point| point.pitch_error_cents);
            pitch.set(frame, hz, error_cents.map_or(0.0, PitchTrack::confidence_at));
        }
    }
}

fn rates_near_hz(vibrato: &Vibrato) -> Range<f64> {
    vibrato.rate_hz() / RATE_REACH..vibrato.rate_hz() * RATE_REACH
}

fn merge_both(vibrato: &mut Vibrato, rate: (Estimate, &Track<Hertz>), extent: (Estimate, &Track<Cents>)) {
    merge((&mut vibrato.rate_hz, &mut vibrato.curves.rate), rate);
    merge((&mut vibrato.extent_cents, &mut vibrato.curves.extent), extent);
}

/// Makes one reading of two, in which each counts as the inverse square of its error.
fn merge<U: Unit>((own, curve): (&mut Estimate, &mut Track<U>), (other, other_curve): (Estimate, &Track<U>)) {
    let say = own.say_of(other);
    let blend = |(own, other): (&f64, &f64)| own + say * (other - own);
    *curve = Track::on_grid(curve.values().iter().zip(other_curve.values()).map(blend).collect(), curve.grid());
    *own = own.merged(other);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_reading_with_half_the_error_counts_four_times() {
        let track = |cents: f64| Track::<Cents>::new(vec![cents; 4], 200.0, 0.0).unwrap();
        let (mut own, mut curve) = (Estimate { value: 50.0, uncertainty: 5.0 }, track(50.0));
        merge((&mut own, &mut curve), (Estimate { value: 60.0, uncertainty: 12.0 }, &track(60.0)));
        assert!((own.value - 52.0).abs() < 1e-9 && (curve.values()[3] - 52.0).abs() < 1e-9);
        // A tenth of 52 over the root of 1.25, and half of the readings' weighted deviation of 4.
        assert!((own.uncertainty - (5.2 / 1.25_f64.sqrt()).hypot(2.0)).abs() < 1e-9);
    }
}
