//! Programs written with chanmux; see the `examples` folder.
