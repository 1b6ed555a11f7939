//! The command line.

use std::fmt;
use std::time::Duration;

pub const USAGE: &str = "usage: chanmux-soak [OPTION...]
  --seconds N    run for at least N seconds (5, if neither limit is given)
  --messages N   run until at least N messages have been received
  --seed N       draw the rounds from this seed, instead of a random one
  --replay N     repeat the one round with this seed, as a failure tells you to
  --fences KIND  ordinary, asymmetric, or both: asymmetric from halfway on (the default)";

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Fences {
    Ordinary,
    Asymmetric,
    #[default]
    Both,
}

impl fmt::Display for Fences {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Ordinary => "ordinary",
            Self::Asymmetric => "asymmetric",
            Self::Both => "both",
        })
    }
}

#[derive(Debug, Default)]
pub struct Options {
    pub time: Duration,
    pub messages: u64,
    pub seed: Option<u64>,
    pub replay: Option<u64>,
    pub fences: Fences,
}

impl Options {
    /// `None` is a request for help.
    pub fn parse(mut arguments: impl Iterator<Item = String>) -> Result<Option<Self>, String> {
        let (mut options, mut seconds, mut messages) = (Self::default(), None, None);
        while let Some(argument) = arguments.next() {
            let (name, attached) = match argument.split_once('=') {
                Some((name, value)) => (name, Some(value.to_owned())),
                None => (argument.as_str(), None),
            };
            let value =
                || attached.or_else(|| arguments.next()).ok_or(format!("{name} needs a value"));
            match name {
                "-h" | "--help" => return Ok(None),
                "--seconds" => seconds = Some(number(name, &value()?)?),
                "--messages" => messages = Some(number(name, &value()?)?),
                "--seed" => options.seed = Some(number(name, &value()?)?),
                "--replay" => options.replay = Some(number(name, &value()?)?),
                "--fences" => options.fences = fences(&value()?)?,
                _ => return Err(format!("unknown option {name:?}")),
            }
        }
        if options.seed.is_some() && options.replay.is_some() {
            return Err("--seed draws many rounds and --replay repeats one; give only one".into());
        }
        options.time =
            Duration::from_secs(seconds.unwrap_or(if messages.is_some() { 0 } else { 5 }));
        options.messages = messages.unwrap_or(0);
        Ok(Some(options))
    }
}

fn number(name: &str, value: &str) -> Result<u64, String> {
    value.parse().map_err(|_| format!("{name} takes a whole number below 2^64, not {value:?}"))
}

fn fences(value: &str) -> Result<Fences, String> {
    [Fences::Ordinary, Fences::Asymmetric, Fences::Both]
        .into_iter()
        .find(|kind| kind.to_string() == value)
        .ok_or_else(|| format!("--fences takes ordinary, asymmetric or both, not {value:?}"))
}
