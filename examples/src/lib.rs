//! Programs written with chanmux are in the `examples` folder. This library only runs the code in
//! the README and the docs as doctests.

macro_rules! pages {
    ($($name:ident: $path:literal,)*) => {$(
        #[cfg(doctest)]
        #[doc = include_str!($path)]
        mod $name {}
    )*};
}

pages! {
    readme: "../../README.md",
    channels: "../../docs/channels.md",
    select: "../../docs/select.md",
    combinators: "../../docs/combinators.md",
    async_and_os: "../../docs/async-and-os.md",
    custom_channels: "../../docs/custom-channels.md",
    events: "../../docs/events.md",
    sync: "../../docs/sync.md",
    recipes: "../../docs/recipes.md",
    coming_from: "../../docs/coming-from.md",
}

#[cfg(feature = "testing")]
pages! {
    testing: "../../docs/testing.md",
}
