//! Which tokens descend from which.
//!
//! A token that has been dropped stays only while it joins two or more children. So the tree has
//! fewer than two members for each living token, and dropping one moves one child at most.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Weak;

/// The token that the tree was made for.
pub(super) const ROOT: u64 = 0;

pub(super) struct Tree<T> {
    /// The parent of each member but the root, and its token unless that has been dropped.
    members: BTreeMap<u64, (u64, Option<Weak<T>>)>,
    /// Each member, after its parent.
    edges: BTreeSet<(u64, u64)>,
    last: u64,
}

impl<T> Default for Tree<T> {
    fn default() -> Self {
        Self { members: BTreeMap::new(), edges: BTreeSet::new(), last: ROOT }
    }
}

impl<T> Tree<T> {
    /// The id that `insert` gives next.
    pub(super) fn next_id(&self) -> u64 {
        self.last + 1
    }

    pub(super) fn insert(&mut self, parent: u64, token: Weak<T>) {
        self.last += 1;
        self.members.insert(self.last, (parent, Some(token)));
        self.edges.insert((parent, self.last));
    }

    fn children(&self, id: u64) -> impl Iterator<Item = u64> {
        self.edges.range((id, 0)..(id + 1, 0)).map(|&(_, child)| child)
    }

    /// Notes that the token with `id` has been dropped.
    pub(super) fn remove(&mut self, id: u64) {
        if let Some((_, token)) = self.members.get_mut(&id) {
            *token = None;
            self.prune(id);
        }
    }

    /// Takes out `id` if it has no use, and then its parent if that has lost its use.
    fn prune(&mut self, mut id: u64) {
        while let Some(&(parent, None)) = self.members.get(&id) {
            let mut children = self.children(id);
            let (only, None) = (children.next(), children.next()) else { return };
            drop(children);
            self.members.remove(&id);
            self.edges.remove(&(parent, id));
            if let Some(child) = only {
                self.edges.remove(&(id, child));
                self.edges.insert((parent, child));
                self.members.entry(child).and_modify(|member| member.0 = parent);
            }
            id = parent;
        }
    }

    /// Takes out all that descend from `id`, and returns their tokens.
    pub(super) fn take_descendants(&mut self, id: u64) -> Vec<Weak<T>> {
        let (mut tokens, mut parents) = (Vec::new(), vec![id]);
        while let Some(&parent) = parents.last() {
            let Some(child) = self.children(parent).next() else {
                parents.pop();
                continue;
            };
            self.edges.remove(&(parent, child));
            tokens.extend(self.members.remove(&child).and_then(|(_, token)| token));
            parents.push(child);
        }
        tokens
    }
}
