//! Order statistics.

/// The value below which `share` of `values` lie, interpolated between its two neighbours.
///
/// # Panics
///
/// If there are no values.
pub fn quantile(values: &[f64], share: f64) -> f64 {
    assert!(!values.is_empty(), "a quantile of no values");
    let mut sorted = values.to_vec();
    sorted.sort_by(f64::total_cmp);
    let rank = share * (sorted.len() - 1) as f64;
    let (below, above) = (sorted[rank.floor() as usize], sorted[rank.ceil() as usize]);
    below + (above - below) * rank.fract()
}

pub fn median(values: &[f64]) -> f64 {
    quantile(values, 0.5)
}

/// Our speed over another's, across rounds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Ratio {
    pub median: f64,
    pub lowest: f64,
    pub highest: f64,
}

impl Ratio {
    /// Pairs the times round by round, so that a slow spell of the machine cancels out.
    pub fn of_times(ours: &[f64], theirs: &[f64]) -> Self {
        assert_eq!(ours.len(), theirs.len(), "both ran in every round");
        let ratios: Vec<f64> =
            theirs.iter().zip(ours).map(|(theirs, ours)| theirs / ours).collect();
        let [lowest, median, highest] = [0.0, 0.5, 1.0].map(|share| quantile(&ratios, share));
        Self { median, lowest, highest }
    }
}

/// A ratio as text, rounded down so that a miss never reads as its target.
pub fn times(ratio: f64) -> String {
    // The nudge keeps 1.15, which is stored as slightly less, from reading 1.14.
    format!("{:.2}x", (ratio * 100.0 + 1e-9).floor() / 100.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn median_is_the_middle_value_or_the_mean_of_the_two() {
        assert_eq!(median(&[7.0]), 7.0);
        assert_eq!(median(&[900.0, 1.0, 3.0]), 3.0);
        assert_eq!(median(&[4.0, 900.0, 1.0, 2.0]), 3.0);
    }

    #[test]
    fn quantiles_run_from_the_least_to_the_greatest() {
        let values: Vec<f64> = (0..=100).rev().map(f64::from).collect();
        assert_eq!([0.0, 0.99, 1.0].map(|share| quantile(&values, share)), [0.0, 99.0, 100.0]);
        assert_eq!(quantile(&[10.0, 20.0], 0.25), 12.5);
    }

    #[test]
    #[should_panic(expected = "no values")]
    fn median_of_nothing_panics() {
        median(&[]);
    }

    #[test]
    fn ratio_pairs_rounds_instead_of_dividing_medians() {
        let ratio = Ratio::of_times(&[1.0, 10.0, 100.0], &[4.0, 5.0, 300.0]);
        assert_eq!(ratio, Ratio { median: 3.0, lowest: 0.5, highest: 4.0 });
    }

    #[test]
    fn ratios_are_printed_rounded_down() {
        assert_eq!([1.199, 1.15, 10.0].map(times), ["1.19x", "1.15x", "10.00x"]);
    }
}
