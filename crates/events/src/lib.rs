//! Events, deadlines, descriptors and the wait loop.
