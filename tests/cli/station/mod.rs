//! `rx406 listen` as a station. Every server here is on loopback, and started by its test.

mod alerts;
#[cfg(target_os = "linux")]
mod clocks;
mod deafness;
mod finding;
mod gps;
mod log;
mod maps;
mod month;
mod network;
mod search;
mod sinks;
mod sources;
mod stand_in;
mod tls;
mod web;

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::sync::{Arc, LazyLock, Mutex};
use std::thread;
use std::time::{Duration, Instant};

use serde_json::Value;

use crate::recordings::synth;

/// A distress burst of the specification's example, as the station below reads it.
static BURST: LazyLock<Vec<u8>> = LazyLock::new(|| {
    let folder = tempfile::tempdir().unwrap();
    std::fs::read(synth(folder.path(), "burst.cs16", 1, "--rate 8k --cn0 50")).unwrap()
});
const PIPE: &str = "- --format cs16 --rate 8k --registry testdata/registry.csv";
const OWNER: &str = "Example Sailing School";

/// A distress burst of SE-ABC, in the same format.
fn other_beacon() -> Vec<u8> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("other.cs16");
    let encoded = crate::rx406().args(["encode", "--json", "--registration", "SE-ABC"]).output();
    let message = crate::records(&encoded.unwrap())[0]["message"].as_str().unwrap().to_owned();
    let mut command = crate::rx406();
    command
        .args(["synth", &message, "--rate", "8k", "--cn0", "50", "-o"])
        .arg(&path)
        .assert()
        .success();
    std::fs::read(path).unwrap()
}

/// Asks until there is an answer.
#[track_caller]
fn eventually<T>(what: &str, mut ask: impl FnMut() -> Option<T>) -> T {
    let deadline = Instant::now() + Duration::from_secs(60);
    loop {
        if let Some(answer) = ask() {
            return answer;
        }
        assert!(Instant::now() < deadline, "never: {what}");
        thread::sleep(Duration::from_millis(20));
    }
}

/// A program that is killed when this is dropped, and the lines that it has printed.
pub struct Running {
    child: Child,
    out: Arc<Mutex<Vec<String>>>,
    err: Arc<Mutex<Vec<String>>>,
    readers: Vec<thread::JoinHandle<()>>,
}

impl Running {
    pub fn start(command: &mut Command) -> Self {
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut child = command.spawn().unwrap();
        let streams: [Box<dyn Read + Send>; 2] =
            [Box::new(child.stdout.take().unwrap()), Box::new(child.stderr.take().unwrap())];
        let (out, err) = <(Arc<Mutex<Vec<String>>>, Arc<_>)>::default();
        let readers =
            streams.into_iter().zip([out.clone(), Arc::clone(&err)]).map(|(stream, lines)| {
                let read = BufReader::new(stream).lines().map_while(Result::ok);
                thread::spawn(move || read.for_each(|line| lines.lock().unwrap().push(line)))
            });
        Self { readers: readers.collect(), child, out, err }
    }

    /// `rx406 listen --json`. A pipe is given a little silence, from which its format is judged.
    fn listen(options: &str) -> Self {
        Self::listen_as(Command::new(env!("CARGO_BIN_EXE_rx406")), options)
    }

    fn listen_as(mut command: Command, options: &str) -> Self {
        let mut running =
            Self::start(command.args(["listen", "--json"]).args(options.split_whitespace()));
        drop(running.child.stdin.as_mut().unwrap().write_all(&[0; 4096]));
        running
    }

    fn send_burst(&mut self) {
        self.send(&BURST);
    }

    fn send(&mut self, samples: &[u8]) {
        self.child.stdin.as_mut().unwrap().write_all(samples).unwrap();
    }

    fn has_said(&self, text: &str) -> bool {
        self.err.lock().unwrap().iter().any(|it| it.contains(text))
    }

    /// The rest of the first line on standard error that holds `text`.
    #[track_caller]
    pub fn says(&self, text: &str) -> String {
        eventually(text, || {
            self.err.lock().unwrap().iter().find_map(|it| Some(it.split_once(text)?.1.into()))
        })
    }

    #[track_caller]
    pub fn prints(&self, text: &str) {
        eventually(text, || {
            self.out.lock().unwrap().iter().any(|it| it.contains(text)).then_some(())
        });
    }

    #[track_caller]
    fn records(&self, count: usize) -> Vec<Value> {
        let lines = eventually("enough records", || {
            Some(self.out.lock().unwrap().clone()).filter(|it| it.len() >= count)
        });
        lines.iter().map(|line| serde_json::from_str(line).unwrap()).collect()
    }

    /// Returns all that it printed.
    fn kill(mut self) -> Vec<Value> {
        self.child.kill().unwrap();
        self.readers.drain(..).for_each(|reader| reader.join().unwrap());
        self.records(0)
    }

    pub fn console(&self) -> Console {
        Console(self.says("the console is at http://").trim_end_matches('/').into())
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        drop(self.child.kill().and_then(|()| self.child.wait()));
        if thread::panicking() {
            eprintln!("{:#?}", self.err.lock().unwrap());
        }
    }
}

/// A console's address.
pub struct Console(String);

impl Console {
    /// `headers` end in line breaks, and may name another Host.
    fn open(&self, request: &str, headers: &str, body: &str) -> TcpStream {
        let host =
            if headers.contains("Host") { String::new() } else { format!("Host: {}\r\n", self.0) };
        let mut stream = TcpStream::connect(&self.0).unwrap();
        stream.set_read_timeout(Some(Duration::from_secs(60))).unwrap();
        let head =
            format!("{request} HTTP/1.0\r\n{host}{headers}Content-Type: application/json\r\n");
        drop(
            stream.write_all(
                format!("{head}Content-Length: {}\r\n\r\n{body}", body.len()).as_bytes(),
            ),
        );
        stream
    }

    pub fn ask(&self, request: &str, headers: &str, body: &str) -> (u16, String) {
        let mut answer = Vec::new();
        // A refusal may close the connection before the request is read.
        drop(self.open(request, headers, body).read_to_end(&mut answer));
        let answer = String::from_utf8(answer).unwrap();
        (answer[9..12].parse().unwrap(), answer.split_once("\r\n\r\n").unwrap().1.into())
    }

    fn get(&self, path: &str) -> Value {
        serde_json::from_str(&self.ask(&format!("GET {path}"), "", "").1).unwrap()
    }
}

fn query(log: &Path, options: &str) -> Vec<Value> {
    let mut command = crate::rx406();
    command.args(["log", "--json"]).arg(log).args(options.split_whitespace());
    crate::records(command.assert().success().get_output())
}
