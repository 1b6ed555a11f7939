//! Joins sensors that report at their own pace: `all` yields once each has a reading.

use std::thread;
use std::time::Duration;

use chanmux::prelude::*;
use chanmux::{Receiver, all, channel, tick};

/// Starts a sensor that reports one of `readings` every `period`.
fn sensor<T: Send + 'static>(period: Duration, readings: Vec<T>) -> Receiver<T> {
    let (mut tx, rx) = channel(4);
    thread::spawn(move || tx.send_all(tick(period).into_iter().zip(readings).map(|due| due.1)));
    rx
}

/// The dew point for each pair of readings, by the Magnus formula, until either sensor ends.
fn dew_points(
    celsius: &mut Receiver<f64>,
    humidity: &mut Receiver<u8>,
) -> impl Iterator<Item = f64> {
    all((celsius, humidity)).into_iter().map(|(celsius, percent)| {
        let gamma = (f64::from(percent) / 100.0).ln() + 17.62 * celsius / (243.12 + celsius);
        243.12 * gamma / (17.62 - gamma)
    })
}

fn main() {
    let mut celsius = sensor(Duration::from_millis(20), vec![18.5, 19.0, 20.5, 22.0, 23.5]);
    let mut humidity = sensor(Duration::from_millis(50), vec![80, 74, 65, 58]);
    for dew_point in dew_points(&mut celsius, &mut humidity) {
        println!("dew point {dew_point:.1} °C");
    }
    for reading in celsius {
        println!("{reading} °C has no humidity to go with it");
    }
}

#[test]
fn readings_pair_in_order_and_the_unpaired_stay_in_their_channel() {
    let _watchdog = chanmux_testkit::watchdog();
    let mut celsius = sensor(Duration::from_millis(1), vec![10.0, 20.0, 30.0, 40.0, 50.0]);
    let mut humidity = sensor(Duration::from_millis(3), vec![100, 50, 70]);
    let rounded: Vec<_> = dew_points(&mut celsius, &mut humidity).map(f64::round).collect();
    assert_eq!(rounded, [10.0, 9.0, 24.0]);
    assert_eq!(celsius.into_iter().collect::<Vec<_>>(), [40.0, 50.0]);
}
