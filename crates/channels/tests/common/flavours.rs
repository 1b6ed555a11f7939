//! Running one generic test on several kinds of channel.

/// Makes a module of tests for each generic function, which takes a sender and its receiver.
///
/// The `bounded` ones have room for one message, and the `limited` ones add zero capacity to those.
macro_rules! on_flavours {
    (bounded: $($test:ident),+ $(,)?) => {
        $(on_flavours!(@module $test: spsc ring mpsc_bounded mpmc_bounded);)+
    };
    (limited: $($test:ident),+ $(,)?) => {
        $(on_flavours!(@module $test: spsc ring mpsc_bounded mpmc_bounded zero);)+
    };
    (buffered: $($test:ident),+ $(,)?) => {
        $(on_flavours!(@module $test: spsc ring mpsc_bounded mpmc_bounded mpsc_unbounded mpmc_unbounded);)+
    };
    (all: $($test:ident),+ $(,)?) => {
        $(on_flavours!(@module $test: spsc ring mpsc_bounded mpmc_bounded mpsc_unbounded mpmc_unbounded zero);)+
    };
    (@module $test:ident: $($flavour:ident)+) => {
        mod $test {$(
            #[test]
            fn $flavour() {
                let _watchdog = chanmux_testkit::watchdog();
                let (tx, rx) = on_flavours!(@$flavour);
                super::$test(tx, rx);
            }
        )+}
    };
    (@spsc) => { chanmux::channel(1) };
    (@ring) => { Box::leak(Box::new(chanmux::Ring::<_, 1>::new())).split() };
    (@mpsc_bounded) => { chanmux::mpsc::bounded(1) };
    (@mpmc_bounded) => { chanmux::mpmc::bounded(1) };
    (@mpsc_unbounded) => { chanmux::mpsc::unbounded() };
    (@mpmc_unbounded) => { chanmux::mpmc::unbounded() };
    (@zero) => { chanmux::mpmc::bounded(0) };
}
