//! A bar on standard error for work that turns out to be long.

use std::ops::ControlFlow;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressFinish, ProgressStyle};

/// Shorter work shows no bar.
const PATIENCE: Duration = Duration::from_millis(300);
const STEPS: f64 = 1000.0;

/// A callback for the library's progress. The bar shows only on a terminal, and goes when the callback does.
pub fn bar(task: &'static str) -> impl FnMut(f64) -> ControlFlow<()> + Send {
    let style = ProgressStyle::with_template("{msg} {wide_bar} {percent} %").expect("the template is valid");
    let bar = ProgressBar::with_draw_target(Some(STEPS as u64), ProgressDrawTarget::hidden());
    let bar = bar.with_style(style).with_message(task).with_finish(ProgressFinish::AndClear);
    move |share| {
        if bar.is_hidden() && bar.elapsed() > PATIENCE {
            bar.set_draw_target(ProgressDrawTarget::stderr());
        }
        bar.set_position((share * STEPS) as u64);
        ControlFlow::Continue(())
    }
}
