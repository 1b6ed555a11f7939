//! The service as a process of its own, which is this test binary run again.

use std::io::{BufRead, BufReader, ErrorKind, Lines, Write};
use std::net::{SocketAddr, TcpStream};
use std::process::{Child, ChildStdout, Command, Stdio};
use std::{env, thread};

use chanmux_testkit::watchdog;
use rustix::process::{Pid, Signal, kill_process};

const GRACE: &str = "SERVICE_TEST_GRACE";
const HOUR: &str = "3600000";

struct Service {
    process: Child,
    log: Lines<BufReader<ChildStdout>>,
    address: SocketAddr,
}

impl Service {
    /// Runs the calling test again in a child, in which this call is the service and never returns.
    fn start(grace: &str) -> Self {
        if let Ok(grace) = env::var(GRACE) {
            super::run(["0".to_owned(), grace].into_iter()).unwrap();
            std::process::exit(0);
        }
        let mut command = Command::new(env::current_exe().unwrap());
        command.args([thread::current().name().unwrap(), "--exact", "--nocapture"]);
        let mut process = command.env(GRACE, grace).stdout(Stdio::piped()).spawn().unwrap();
        let mut log = BufReader::new(process.stdout.take().unwrap()).lines();
        let address =
            log.find_map(|line| line.unwrap().split_once("listening on ")?.1.parse().ok());
        Self { process, log, address: address.expect("the service starts") }
    }

    /// A client that a worker has taken on.
    fn join(&mut self) -> TcpStream {
        let client = TcpStream::connect(self.address).unwrap();
        let joined = format!("{} joined", client.local_addr().unwrap());
        assert_eq!(self.log.next().unwrap().unwrap(), joined);
        client
    }

    fn signal(&self, signal: Signal) {
        kill_process(Pid::from_child(&self.process), signal).unwrap();
    }

    /// The rest of the log of a service that ends well.
    fn finish(mut self) -> Vec<String> {
        let rest = Vec::from_iter(self.log.by_ref().map(Result::unwrap));
        assert!(self.process.wait().unwrap().success());
        rest
    }
}

impl Drop for Service {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}

#[test]
fn a_client_may_finish_after_the_signal_and_the_service_then_ends_at_once() {
    let _watchdog = watchdog();
    for (signal, name) in [(Signal::INT, "Interrupt"), (Signal::TERM, "Terminate")] {
        let mut service = Service::start(HOUR);
        let client = service.join();
        let mut answers = BufReader::new(&client).lines().map(Result::unwrap);
        writeln!(&client, "before").unwrap();
        assert_eq!(answers.next().unwrap(), "BEFORE");
        service.signal(signal);
        assert_eq!(answers.next().unwrap(), "* shutting down");
        writeln!(&client, "after").unwrap();
        assert_eq!(answers.next().unwrap(), "AFTER");
        let left = format!("{} left", client.local_addr().unwrap());
        client.shutdown(std::net::Shutdown::Write).unwrap();
        assert_eq!(service.finish(), [&format!("stopping: {name}"), &left, "stopped"]);
    }
}

#[test]
fn clients_that_are_stuck_are_cut_off_at_the_deadline() {
    let _watchdog = watchdog();
    let mut service = Service::start("50");
    let [mut silent, mut deaf] = [service.join(), service.join()];
    write!(silent, "half a li").unwrap();
    deaf.set_nonblocking(true).unwrap();
    let line = "x".repeat(1023) + "\n";
    let full = std::iter::repeat_with(|| deaf.write(line.as_bytes())).find_map(Result::err);
    assert_eq!(full.unwrap().kind(), ErrorKind::WouldBlock);
    service.signal(Signal::TERM);
    let log = service.finish();
    for client in [silent, deaf] {
        let cut_off = format!("{} dropped: cut off", client.local_addr().unwrap());
        assert!(log.contains(&cut_off), "{log:?}");
    }
    assert_eq!(log.last().unwrap(), "stopped");
}

#[test]
fn a_bad_argument_is_named() {
    for (arguments, words) in [(["http", "1"], "not a port"), (["0", "-1"], "of milliseconds")] {
        let error = super::run(arguments.map(String::from).into_iter()).unwrap_err();
        assert!(error.to_string().contains(words), "{error}");
    }
}
