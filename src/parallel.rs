//! Independent jobs, on every core with the `rayon` feature and in turn without it.

/// The result of `job` for each item, in order. `scratch` makes memory that jobs reuse, and that must not affect them.
pub(crate) fn map<T: Sync, S, R: Send>(
    items: &[T],
    scratch: impl Fn() -> S + Send + Sync,
    job: impl Fn(&mut S, &T) -> R + Send + Sync,
) -> Vec<R> {
    #[cfg(feature = "rayon")]
    if items.len() > 1 {
        use rayon::prelude::*;
        return items.par_iter().map_init(scratch, job).collect();
    }
    let mut scratch = scratch();
    items.iter().map(|item| job(&mut scratch, item)).collect()
}
