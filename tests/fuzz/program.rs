//! Runs the binary, and holds it to what must be true of any input.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::io::Write;
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::thread;
use std::time::{Duration, Instant};

use serde_json::Value;

use crate::case::Case;

pub const PATIENCE: Duration = Duration::from_secs(60);
const POLL: Duration = Duration::from_millis(5);
/// A gibibyte of memory and 20 s of processor time. Beyond either, a signal ends the program.
const LIMITED: &str = r#"ulimit -d 1048576; ulimit -t 20; ulimit -c 0; exec "$0" "$@""#;

/// It is killed when this is dropped.
pub struct Program {
    child: Child,
    folder: PathBuf,
}

pub struct Ended {
    pub status: i32,
    pub out: String,
    pub err: String,
}

impl Ended {
    pub fn records(&self) -> Vec<Value> {
        self.out.lines().map(|line| serde_json::from_str(line).expect(line)).collect()
    }
}

impl Case {
    pub fn start(&self, words: &str, more: &[&OsStr]) -> Program {
        let file = |name| File::create(self.path(name)).unwrap();
        let commands = File::options().create(true).append(true).open(self.path("commands"));
        writeln!(commands.unwrap(), "rx406 {words} {more:?}").unwrap();
        let mut command = Command::new("sh");
        command.args(["-c", LIMITED, env!("CARGO_BIN_EXE_rx406")]);
        command.args(words.split_whitespace()).args(more);
        command.current_dir(self.path("")).env_remove("RX406_TOKEN");
        command.stdin(Stdio::piped()).stdout(file("stdout")).stderr(file("stderr"));
        Program { child: command.spawn().unwrap(), folder: self.path("") }
    }

    pub fn run(&self, words: &str) -> Ended {
        self.start(words, &[]).finish()
    }

    /// For a run that makes a valid input.
    pub fn succeed(&self, words: &str) -> Ended {
        let ended = self.run(words);
        assert_eq!(ended.status, 0, "{words}: {}", ended.err);
        ended
    }
}

impl Program {
    /// It may have ended without reading.
    pub fn feed(&mut self, bytes: &[u8]) -> &mut Self {
        drop(self.child.stdin.as_mut().unwrap().write_all(bytes));
        self
    }

    fn text(&self, name: &str) -> String {
        String::from_utf8_lossy(&fs::read(self.folder.join(name)).unwrap()).into()
    }

    /// Standard error, in which no thread has reported a panic.
    fn err(&self) -> String {
        let err = self.text("stderr");
        if let Some((_, panic)) = err.split_once("panicked at") {
            panic!("rx406 panicked at{panic:.300}");
        }
        err
    }

    /// Asks until there is an answer, while the program runs.
    pub fn until<T>(&mut self, what: &str, mut ask: impl FnMut(&Self) -> Option<T>) -> T {
        let began = Instant::now();
        loop {
            let (ended, err) = (self.child.try_wait().unwrap(), self.err());
            assert_eq!(ended, None, "it ended before {what}: {err:.1000}");
            if let Some(answer) = ask(self) {
                return answer;
            }
            assert!(began.elapsed() < PATIENCE, "never: {what}");
            thread::sleep(POLL);
        }
    }

    /// The word that follows `text` on standard error.
    pub fn says(&mut self, text: &str) -> String {
        self.until(text, |it| Some(it.err().split_once(text)?.1.split_once([' ', '\n'])?.0.into()))
    }

    /// Whether `listen` gets as far as listening.
    pub fn starts(&mut self) -> bool {
        let began = Instant::now();
        while !self.err().contains("Ctrl-C stops") {
            if self.child.try_wait().unwrap().is_some() {
                return false;
            }
            assert!(began.elapsed() < PATIENCE, "it neither starts nor ends");
            thread::sleep(POLL);
        }
        true
    }

    pub fn prints_a_burst(&mut self) {
        self.until("a burst", |it| it.text("stdout").contains("verified").then_some(()));
    }

    /// As Ctrl-C does.
    pub fn interrupt(&mut self) -> Ended {
        self.says("Ctrl-C ");
        let kill = format!("kill -INT {}", self.child.id());
        assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
        self.finish()
    }

    /// Ends its standard input, and waits.
    pub fn finish(&mut self) -> Ended {
        drop(self.child.stdin.take());
        let began = Instant::now();
        let ended = loop {
            if let Some(ended) = self.child.try_wait().unwrap() {
                break ended;
            }
            assert!(began.elapsed() < PATIENCE, "it hangs: {:.1000}", self.err());
            thread::sleep(Duration::from_millis(1) + began.elapsed() / 8);
        };
        let (out, err) = (self.text("stdout"), self.err());
        let status = ended.code().filter(|code| (0..=3).contains(code));
        let last = err.lines().rfind(|it| !it.starts_with("note: ")).unwrap_or_default();
        Ended { status: status.unwrap_or_else(|| panic!("{ended}: {last:.300}")), out, err }
    }
}

impl Drop for Program {
    fn drop(&mut self) {
        drop(self.child.kill().and_then(|()| self.child.wait()));
    }
}
