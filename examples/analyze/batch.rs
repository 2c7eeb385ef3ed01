//! Work on many files, with the results in the files' order.

use std::io;

/// Hands `consume` the result of `work` on each item, until it fails.
#[cfg(not(feature = "rayon"))]
pub fn for_each_in_order<T, R>(
    items: &[T],
    work: impl Fn(&T) -> R,
    consume: impl FnMut(R) -> io::Result<()>,
) -> io::Result<()> {
    items.iter().map(work).try_for_each(consume)
}

/// Hands `consume` the result of `work` on each item, until it fails. The work runs on every core, and only a few
/// items ahead, so memory does not grow with their number.
#[cfg(feature = "rayon")]
pub fn for_each_in_order<T: Sync, R: Send>(
    items: &[T],
    work: impl Fn(&T) -> R + Sync,
    mut consume: impl FnMut(R) -> io::Result<()>,
) -> io::Result<()> {
    use std::collections::VecDeque;
    use std::sync::mpsc;

    let work = &work;
    rayon::in_place_scope_fifo(|scope| {
        let mut started = items.iter().map(|item| {
            let (sender, receiver) = mpsc::channel();
            // Sending fails only when `consume` has failed, and then nobody wants the result.
            scope.spawn_fifo(move |_| drop(sender.send(work(item))));
            receiver
        });
        let mut pending: VecDeque<_> = started.by_ref().take(2 * rayon::current_num_threads()).collect();
        while let Some(Ok(result)) = pending.pop_front().map(|receiver| receiver.recv()) {
            pending.extend(started.next());
            consume(result)?;
        }
        Ok(())
    })
}
