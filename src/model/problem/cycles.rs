//! Finds things that depend on themselves.

use std::collections::HashSet;

/// One item on each cycle among `count` items, in ascending order.
pub fn on_cycles<I: Iterator<Item = usize>>(count: usize, uses: impl Fn(usize) -> I) -> Vec<usize> {
    let (mut seen, mut on_path, mut found) = (HashSet::new(), HashSet::new(), Vec::new());
    for first in 0..count {
        let mut path = Vec::from_iter(seen.insert(first).then(|| (first, uses(first))));
        while let Some((item, rest)) = path.last_mut() {
            on_path.insert(*item);
            match rest.next() {
                Some(used) if on_path.contains(&used) => found.push(used),
                Some(used) => path.extend(seen.insert(used).then(|| (used, uses(used)))),
                None => {
                    on_path.remove(item);
                    path.pop();
                }
            }
        }
    }
    found.sort_unstable();
    found.dedup();
    found
}
