//! Telling a caller how far long work has come, and stopping when asked.

use std::ops::ControlFlow;
use std::sync::{Mutex, PoisonError};

use crate::error::{Error, Result};

/// Takes the share of the work that is done, from 0 to 1, and says whether to go on.
pub(crate) type OnProgress<'a> = dyn FnMut(f64) -> ControlFlow<()> + Send + 'a;

/// The callback of a caller who does not ask.
pub(crate) fn ignore(_share: f64) -> ControlFlow<()> {
    ControlFlow::Continue(())
}

/// Passes a callback's answer if it is to go on.
pub(crate) fn go_on(answer: ControlFlow<()>) -> Result<()> {
    if answer.is_break() { Err(Error::Cancelled) } else { Ok(()) }
}

/// Counts the work of jobs that may run on several threads. The shares that it reports never fall.
pub(crate) struct Progress<'a, 'b> {
    total: usize,
    /// The work done and the callback, until that cancels.
    running: Mutex<Option<(usize, &'a mut OnProgress<'b>)>>,
}

impl<'a, 'b> Progress<'a, 'b> {
    pub fn new(total: usize, on_progress: &'a mut OnProgress<'b>) -> Self {
        Self { total, running: Mutex::new(Some((0, on_progress))) }
    }

    /// Runs a job that is `amount` of the total, unless the work is cancelled.
    pub fn run<R>(&self, amount: usize, job: impl FnOnce() -> R) -> Result<R> {
        let running = || self.running.lock().unwrap_or_else(PoisonError::into_inner);
        running().as_ref().ok_or(Error::Cancelled)?;
        let result = job();
        let mut running = running();
        let (done, on_progress) = running.take().ok_or(Error::Cancelled)?;
        go_on(on_progress((done + amount) as f64 / self.total as f64))?;
        *running = Some((done + amount, on_progress));
        Ok(result)
    }
}
