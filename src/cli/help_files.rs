//! `rx406 help-files`.

use std::path::PathBuf;
use std::{fs, io};

use anyhow::Context;
use clap_complete::Shell;

use super::status::Status;

#[derive(clap::Args)]
pub struct Args {
    /// Where to write man1/ and completions/
    folder: PathBuf,
}

pub fn run(args: Args, mut command: clap::Command) -> anyhow::Result<Status> {
    let (manual, completions) = (args.folder.join("man1"), args.folder.join("completions"));
    let mut write = || -> io::Result<()> {
        fs::create_dir_all(&manual)?;
        fs::create_dir_all(&completions)?;
        clap_mangen::generate_to(command.clone(), &manual)?;
        for shell in [Shell::Bash, Shell::Fish, Shell::Zsh] {
            clap_complete::generate_to(shell, &mut command, "rx406", &completions)?;
        }
        Ok(())
    };
    write().with_context(|| {
        format!("{}: choose a folder that you may write to", args.folder.display())
    })?;
    Ok(Status::Success)
}
