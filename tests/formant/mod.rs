//! Formants, the singer's formant and the long-term average spectrum.

mod accuracy;
mod bad_input;
mod behaviour;
mod long_term;
mod real_voices;
mod vowels;
