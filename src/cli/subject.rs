//! Which search or activation of a log a command means, and asking for a change to it.

use std::io::{self, Read};
use std::path::Path;

use anyhow::{Context, Result, ensure};

use super::status;
use crate::limits;
use crate::record::BeaconName;
use crate::station::log::Reader;
use crate::station::log::requests::Request;
use crate::station::{self, SearchAction, Subject};

/// The beacon's open search, or else its latest activation or search. With no name, the only open
/// search, or else what last got a bearing, or else the beacon that was last heard.
pub fn find(reader: &Reader, name: Option<&BeaconName>) -> Result<Subject> {
    const LACK: &str = "it has no such beacon; see rx406 log --activations and rx406 search list";
    let mut searches = reader.searches(false)?;
    searches.retain(|it| name.is_none_or(|name| it.is_for(name)));
    let open: Vec<_> = searches.iter().filter(|it| it.closed.is_none()).collect();
    let latest_search = open.last().copied().or(searches.last()).map(|it| Subject::Search(it.id));
    let heard = match (name, &open[..]) {
        (_, [only]) => return Ok(Subject::Search(only.id)),
        (None, _) => {
            let is_open = |it: &Subject| {
                open.is_empty()
                    || open.iter().any(|search| match *it {
                        Subject::Search(id) => id == search.id,
                        Subject::Activation(id) => search.activations.contains(&id),
                    })
            };
            if let Some(sought) = reader.last_sought().filter(is_open).or(latest_search) {
                return Ok(sought);
            }
            reader.latest_activation(None)?
        }
        (Some(name), _) => {
            ensure!(
                open.is_empty() && reader.hex_ids(name)?.len() < 2,
                "several beacons fit; give more of the Hex ID"
            );
            reader.latest_activation(Some(name))?
        }
    };
    heard.map(|it| Subject::Activation(it.id)).or(latest_search).context(LACK)
}

pub fn ask(log: &Path, name: &str, search: SearchAction) -> Result<()> {
    let warnings = station::ask(log, &Request::Search { name: name.into(), search })?;
    warnings.iter().for_each(|it| status::warn(it));
    Ok(())
}

/// The text itself, or for `-` what is pasted on standard input.
pub fn text_or_pasted(text: &str) -> Result<String> {
    if text != "-" {
        return Ok(text.into());
    }
    let mut bytes = Vec::new();
    io::stdin().take(limits::CALL_OUT_BYTES + 1).read_to_end(&mut bytes)?;
    ensure!(bytes.len() as u64 <= limits::CALL_OUT_BYTES, "that is too long; paste one message");
    // Windows saves text in UTF-16 or in its own code page, whose degree sign is not UTF-8.
    let usual =
        if str::from_utf8(&bytes).is_ok() { encoding_rs::UTF_8 } else { encoding_rs::WINDOWS_1252 };
    Ok(usual.decode(&bytes).0.into_owned())
}
