//! An event server with no thread of its own: clients take turns at running its handlers.
//!
//! Each kind of event has a typed `Request`, and a semaphore bounds the backlog.

use std::collections::HashMap;
use std::sync::Arc;
use std::thread;

use chanmux::sync::{CriticalArea, Semaphore};

/// How many messages may be queued or running. A client that would exceed it waits.
const IN_FLIGHT: usize = 64;

#[derive(Debug, Default)]
struct Server {
    /// The bytes received from each client that is connected.
    sessions: HashMap<u32, usize>,
    /// Each client that has left, with its total.
    closed: Vec<(u32, usize)>,
    longest_backlog: usize,
}

struct Connect(u32);
struct Message(u32, &'static str);
struct Disconnect(u32);

fn serve(clients: u32, messages: usize) -> Server {
    let area = Arc::new(CriticalArea::new(Server::default()));
    let room = Arc::new(Semaphore::new(IN_FLIGHT));
    {
        let connect = area.request(|server, Connect(client)| {
            server.sessions.insert(client, 0);
        });
        let (gauge, freed) = (Arc::clone(&area), Arc::clone(&room));
        let message = area.request(move |server, Message(client, text)| {
            // A client's events keep their order, so its session is there.
            *server.sessions.get_mut(&client).expect("connected") += text.len();
            server.longest_backlog = server.longest_backlog.max(gauge.backlog());
            freed.release().expect("the sender detached a permit");
        });
        let disconnect = area.request(|server, Disconnect(client)| {
            server.closed.extend(server.sessions.remove_entry(&client));
        });
        let session = |client| {
            connect.submit(Connect(client));
            for _ in 0..messages {
                room.acquire().detach();
                message.submit(Message(client, "hello"));
            }
            disconnect.submit(Disconnect(client));
        };
        thread::scope(|scope| {
            // Events queue while the server is held, as it might be to load its settings.
            let _starting = area.try_hold().expect("no client has started");
            for client in 0..clients {
                scope.spawn(move || session(client));
            }
        });
    }
    Arc::into_inner(area).expect("the requests have gone").into_inner()
}

fn main() {
    let server = serve(4, 10_000);
    for (client, bytes) in server.closed {
        println!("client {client} sent {bytes} bytes");
    }
    println!("at most {} events were queued", server.longest_backlog);
}

#[test]
fn every_session_is_complete_and_the_backlog_bounded() {
    let _watchdog = chanmux_testkit::watchdog();
    let mut server = serve(3, 5_000);
    server.closed.sort_unstable();
    assert_eq!(server.closed, [(0, 25_000), (1, 25_000), (2, 25_000)]);
    // Each client's `Connect` and `Disconnect` take no permit.
    assert!(server.longest_backlog <= IN_FLIGHT + 2 * 3);
}
