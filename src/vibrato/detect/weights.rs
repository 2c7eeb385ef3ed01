//! The detector's table of weights.
//!
//! Unless it says otherwise, each is fitted on spans, with synthetic phrases and speech as a check. To score a change:
//! `VIBRATO_RECORDINGS=/folder cargo bench --bench conditions`.

/// Chosen: a little over the flutter of a straight tone.
pub const DEFAULT_MIN_EXTENT_CENTS: f64 = 3.0;

/// From a run to its swings.
pub mod stretch {
    /// Turning points are sought in the contour smoothed to this, or to the fastest rate if that is higher.
    /// Derived: the top of the default rates.
    pub const BANDWIDTH_HZ: f64 = crate::vibrato::DEFAULT_RATE_RANGE_HZ.end;
    /// Chosen: in a leap to another note the contour moves faster than this,
    pub const LEAP_CENTS_PER_S: f64 = 40_000.0;
    /// and by more than this in one frame, which leaves a keyed trill of a minor third whole.
    pub const LEAP_CENTS: f64 = 350.0;
    /// Derived: the shortest chain has three swings. In the fastest cycles.
    pub const MIN_CYCLES: f64 = 1.5;
    /// A reversal under this share of the swings on both sides is a ripple on one swing,
    pub const RIPPLE_SHARE: f64 = 0.3;
    /// if that swing is then shorter than so many of the fastest cycles.
    pub const RIPPLE_CYCLES: f64 = 1.5;
}

/// The evidence of a pair of swings.
pub mod pair {
    /// The evidence of one flawless cycle whose extent is beyond doubt.
    pub const FLAWLESS: f64 = 1.5;
    /// For each unit of log extent above the flutter.
    pub const NARROW_SIZE: f64 = 1.7;
    /// A straight tone flutters by this much, so swings of that size say nothing. A lower least extent lowers it in
    /// proportion, down to the second figure.
    pub const FLUTTER_CENTS: f64 = 2.3;
    pub const LEAST_FLUTTER_CENTS: f64 = 0.1;

    /// For the squared log ratio of the two swings' sizes, and of their lengths.
    pub const UNEQUAL_SIZES: f64 = 1.8;
    pub const UNEQUAL_LENGTHS: f64 = 0.5;
    /// For the log ratio to the most alike cycle beside it: of the period, and of the extent.
    pub const PERIOD_CHANGE: f64 = 1.0;
    pub const EXTENT_CHANGE: f64 = 0.2;

    /// For what smoothing took away, over the extent; and for the tracker's lack of confidence.
    pub const ROUGHNESS: f64 = 0.5;
    pub const LOW_CONFIDENCE: f64 = 0.4;

    /// Rates within this share of the range's log width from its middle are the usual ones.
    pub const USUAL_RATE_SHARE: f64 = 0.25;
    /// For each unit of log rate beyond them, and the most that this costs.
    pub const UNUSUAL_RATE: f64 = 2.5;
    pub const MOST_UNUSUAL_RATE: f64 = 0.875;
    /// A wider extent than this is more often an ornament's.
    pub const ORNAMENT_CENTS: f64 = 150.0;
    /// For each unit of log extent beyond it, and the most that this costs.
    pub const UNUSUAL_EXTENT: f64 = 3.0;
    pub const MOST_UNUSUAL_EXTENT: f64 = 0.8;
    /// Chosen: no vibrato has a wider swing, or a cycle longer than so many of the slowest.
    pub const WIDEST_SWING_CENTS: f64 = 900.0;
    pub const LONGEST_CYCLES: f64 = 1.25;

    /// A swing under this share of the widest within so many swings is heard as straight tone.
    pub const MASKED_SHARE: f64 = 0.25;
    pub const MASKING_SWINGS: usize = 8;
    /// Only a pair with this much evidence masks others.
    pub const MASKING_EVIDENCE: f64 = FLAWLESS / 3.0;
}

/// Which chains are kept.
pub mod chain {
    /// The cost of a chain: a weaker one is dropped, and a dip this deep breaks one.
    pub const LEAST_EVIDENCE: f64 = 2.0;
    /// What a chain needs on its own: about one and a half flawless cycles.
    pub const ENOUGH_EVIDENCE: f64 = 3.0;
    /// A weaker one needs a chain with this much, no more than so many chains away,
    pub const CLEAR_EVIDENCE: f64 = 8.0;
    pub const CONTEXT_CHAINS: usize = 8;
    /// whose log rate is this near to its own, and of whose extent it has this share.
    pub const LIKE_LOG_RATE: f64 = 0.15;
    pub const LIKE_EXTENT_SHARE: f64 = 0.5;
    /// Chosen: a chain's rough extent and rate may pass the settings by these ratios, since the measured ones decide.
    pub const EXTENT_SLACK: f64 = 0.9;
    pub const RATE_SLACK: [f64; 2] = [0.95, 1.05];
}

/// How far a span reaches past its chain's outer turning points.
pub mod edge {
    /// To the end of the stretch, if that comes within so many cycles.
    pub const END_CYCLES: f64 = 0.5;
    /// An edge swing under this share of the next leaves from the centre, and the span reaches hardly further.
    pub const ONSET_SHARE: f64 = 0.65;
    pub const ONSET_CYCLES: f64 = 0.05;
    /// Otherwise. Derived: from a turning point back to the centre.
    pub const USUAL_CYCLES: f64 = 0.25;
    /// Into a change of note that it does not run through, by this share of the glide.
    pub const GLIDE_SHARE: f64 = 0.4;
}
