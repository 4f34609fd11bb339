//! Runs a program with each notice on its standard input. No shell is involved, and nothing of the
//! notice is in the arguments.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{self, Child, Stdio};
use std::time::{Duration, Instant};
use std::{env, thread};

use anyhow::{Context, Result, bail, ensure};

use crate::limits::DELIVERY_TIME;
use crate::station::notice::{Notice, Sink};

const POLL: Duration = Duration::from_millis(10);

/// The program and its arguments.
pub struct Command(pub Vec<String>);

impl Sink for Command {
    fn check(&self) -> Result<()> {
        let program = Path::new(&self.0[0]);
        let folders: Vec<PathBuf> = match program.components().count() {
            1 => env::split_paths(&env::var_os("PATH").unwrap_or_default()).collect(),
            _ => vec![PathBuf::new()],
        };
        // Windows has further rules for finding a program.
        let is_found = cfg!(windows) || folders.iter().any(|it| is_executable(&it.join(program)));
        ensure!(is_found, "cannot run {}; check its path, and that it is executable", self.0[0]);
        Ok(())
    }

    fn send(&self, notice: &Notice) -> Result<()> {
        let mut command = process::Command::new(&self.0[0]);
        command.args(&self.0[1..]).stdin(Stdio::piped()).stdout(Stdio::null());
        #[cfg(unix)]
        std::os::unix::process::CommandExt::process_group(&mut command, 0);
        let mut child = command.spawn().with_context(|| format!("cannot run {}", self.0[0]))?;
        let (mut input, line) =
            (child.stdin.take().context("it has no input")?, notice.json.clone() + "\n");
        // A command need not read its input, and one that does not must not hang this thread.
        let writer = thread::Builder::new().spawn(move || input.write_all(line.as_bytes()));
        let started = Instant::now();
        while writer.is_ok() && started.elapsed() < DELIVERY_TIME {
            if let Some(status) = child.try_wait()? {
                ensure!(status.success(), "it ended with {status}");
                return Ok(());
            }
            thread::sleep(POLL);
        }
        end_with_its_children(&mut child)?;
        bail!("it did not end within {} s", DELIVERY_TIME.as_secs())
    }
}

fn is_executable(path: &Path) -> bool {
    #[cfg(unix)]
    return path.is_file() && rustix::fs::access(path, rustix::fs::Access::EXEC_OK).is_ok();
    #[cfg(not(unix))]
    return path.is_file();
}

fn end_with_its_children(child: &mut Child) -> Result<()> {
    #[cfg(unix)]
    {
        use rustix::process::{Pid, Signal, kill_process_group};
        // The command may have left its group, and is then ended alone.
        _ = kill_process_group(Pid::from_child(child), Signal::KILL);
    }
    child.kill()?;
    Ok(child.wait().map(drop)?)
}
