//! `rx406 compare`: the bursts that one run has and another lacks or reads otherwise.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use serde_json::{Value, json};

use super::status::{self, Status};
use crate::limits;
use crate::output::printable;
use crate::record::SCHEMA;

/// The first two only tell which burst it is, because estimates move from one version to the next.
pub const COMPARED_FIELDS: [&str; 9] = [
    "start_s",
    "offset_hz",
    "status",
    "hex_id",
    "message",
    "self_test",
    "registration",
    "latitude",
    "longitude",
];
const SAME_START_S: f64 = 0.1;
const SAME_FREQUENCY_HZ: f64 = 500.0;

#[derive(clap::Args)]
pub struct Args {
    /// What regress --json or decode --json printed in the earlier run
    before: PathBuf,
    /// The same of the later one
    after: PathBuf,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

#[derive(Default)]
struct Run {
    version: Option<String>,
    /// By source.
    bursts: BTreeMap<String, Vec<Value>>,
}

impl Run {
    fn read(path: &Path) -> Result<Self> {
        const FORM: &str = "give what regress --json or decode --json printed";
        let size = fs::metadata(path).context("cannot read it; check the path")?.len();
        ensure!(
            size <= limits::RUN_BYTES,
            "it is over {} MiB; compare a folder at a time",
            limits::RUN_BYTES >> 20
        );
        let (bytes, mut run) = (fs::read(path).context("cannot read it")?, Self::default());
        // PowerShell saves what a program prints as UTF-16.
        let text = encoding_rs::UTF_8.decode(&bytes).0;
        for (line, number) in text.lines().zip(1..).filter(|it| !it.0.trim().is_empty()) {
            let item: Value = serde_json::from_str(line)
                .with_context(|| format!("line {number} is no JSON; {FORM}"))?;
            let bursts = match (item["type"].as_str(), item["bursts"].as_array()) {
                (Some("regression"), Some(bursts)) => bursts.as_slice(),
                (Some("regression"), None) => {
                    bail!("that version of regress lists no bursts; use its decode --json")
                }
                (Some("burst"), _) => std::slice::from_ref(&item),
                (Some("sweep"), _) => continue,
                _ => bail!("line {number} is no burst and no regression; {FORM}"),
            };
            let kept = |it: &Value| {
                COMPARED_FIELDS
                    .iter()
                    .filter_map(|name| Some((*name, it.get(name)?.clone())))
                    .collect()
            };
            let source = item["source"].as_str().unwrap_or_default().replace('\\', "/");
            run.bursts
                .entry(source)
                .or_default()
                .extend(bursts.iter().filter(|it| it["hex_id"].is_string()).map(kept));
            run.version = item["version"].as_str().map(Into::into).or(run.version);
        }
        Ok(run)
    }

    /// Takes the names that `other` has for its recordings, which may have lain in another folder.
    fn rename_after(&mut self, other: &Self) {
        let shared = |a: &str, b: &str| {
            a.rsplit('/').zip(b.rsplit('/')).take_while(|it| it.0 == it.1).count()
        };
        if self.bursts.keys().any(|it| other.bursts.contains_key(it)) {
            return;
        }
        let nearest = |name: &str, among: &Self| {
            let most = among.bursts.keys().map(|it| shared(it, name)).max().filter(|it| *it > 0)?;
            let mut best = among.bursts.keys().filter(|it| shared(it, name) == most);
            best.next().filter(|_| best.next().is_none()).cloned()
        };
        // Each must be the other's only choice, or two recordings would become one.
        let partner = |name: &String| {
            nearest(name, other).filter(|it| nearest(it, self).as_ref() == Some(name))
        };
        let names: Vec<_> =
            self.bursts.keys().map(|it| partner(it).unwrap_or(it.clone())).collect();
        self.bursts =
            names.into_iter().zip(std::mem::take(&mut self.bursts).into_values()).collect();
    }
}

/// How far apart two accounts of one burst may seem, or `None` if they are of two.
fn distance(one: &Value, other: &Value) -> Option<(bool, u64)> {
    let apart = |name: &str| Some((one[name].as_f64()? - other[name].as_f64()?).abs());
    let is_other_beacon = one["hex_id"] != other["hex_id"];
    let apart_s = apart("start_s").filter(|it| *it < SAME_START_S)?;
    let is_near = !is_other_beacon || apart("offset_hz").is_none_or(|it| it < SAME_FREQUENCY_HZ);
    is_near.then_some((is_other_beacon, (1e6 * apart_s) as u64))
}

/// Each old burst's partner, and the new ones that have none. A beacon's own burst goes to it before
/// another beacon may take that for a changed one.
fn pair<'a>(old: &[Value], new: &'a [Value]) -> (Vec<Option<&'a Value>>, Vec<&'a Value>) {
    let start_us = |it: &Value| (1e6 * it["start_s"].as_f64().unwrap_or(0.0)) as i64;
    let mut free: BTreeMap<_, _> =
        new.iter().enumerate().map(|(at, it)| ((start_us(it), at), it)).collect();
    let (mut partners, reach_us) = (vec![None; old.len()], (1e6 * SAME_START_S) as i64);
    for may_be_other in [false, true] {
        for (burst, partner) in old.iter().zip(&mut partners).filter(|it| it.1.is_none()) {
            let [from, to] = [-reach_us, reach_us].map(|by| start_us(burst).saturating_add(by));
            let near = free.range((from, 0)..=(to, usize::MAX));
            let nearest = near.filter_map(|(key, it)| Some((distance(burst, it)?, *key))).min();
            let nearest = nearest.filter(|((is_other, _), _)| may_be_other || !is_other);
            *partner = nearest.and_then(|it| free.remove(&it.1));
        }
    }
    (partners, free.into_values().collect())
}

/// Those that were gained, lost and changed, and the count of the rest.
fn differences(before: &Run, after: &Run) -> ([Vec<Value>; 3], usize) {
    let (mut gained, mut lost, mut changed, mut same) = (Vec::new(), Vec::new(), Vec::new(), 0);
    for source in before.bursts.keys().chain(after.bursts.keys()).collect::<BTreeSet<_>>() {
        let [old, new] =
            [before, after].map(|run| run.bursts.get(source).map_or(&[][..], Vec::as_slice));
        let (partners, unmatched) = pair(old, new);
        for (burst, now) in old.iter().zip(partners) {
            let Some(now) = now else {
                lost.push(json!({"source": source, "before": burst}));
                continue;
            };
            let fields: Vec<_> =
                COMPARED_FIELDS[2..].iter().filter(|name| burst[name] != now[name]).collect();
            same += usize::from(fields.is_empty());
            changed.extend((!fields.is_empty()).then(
                || json!({"source": source, "before": burst, "after": now, "fields": fields}),
            ));
        }
        gained.extend(unmatched.into_iter().map(|it| json!({"source": source, "after": it})));
    }
    ([gained, lost, changed], same)
}

pub fn run(args: Args) -> Result<Status> {
    let read = |path: &Path| Run::read(path).with_context(|| path.display().to_string());
    let (mut before, after) = (read(&args.before)?, read(&args.after)?);
    before.rename_after(&after);
    let ([gained, lost, changed], same) = differences(&before, &after);
    let mut out = BufWriter::new(io::stdout().lock());
    if args.json {
        let all = json!({
            "type": "comparison", "schema": SCHEMA, "version": env!("CARGO_PKG_VERSION"),
            "before": {"file": args.before.display().to_string(), "version": before.version},
            "after": {"file": args.after.display().to_string(), "version": after.version},
            "same": same, "gained": gained, "lost": lost, "changed": changed,
        });
        writeln!(out, "{all}")?;
    } else {
        for (word, items) in [("gained", &gained), ("lost", &lost), ("changed", &changed)] {
            items
                .iter()
                .try_for_each(|it| writeln!(out, "{word:<7}  {}", printable(&in_words(it))))?;
        }
    }
    out.flush()?;
    status::note(&format!(
        "bursts gained: {}; lost: {}; changed: {}; the same: {same}",
        gained.len(),
        lost.len(),
        changed.len()
    ));
    Ok(if lost.is_empty() && changed.is_empty() { Status::Success } else { Status::CheckFailed })
}

fn in_words(item: &Value) -> String {
    let (before, after) = (&item["before"], &item["after"]);
    let burst = if before.is_null() { after } else { before };
    let fields = item["fields"].as_array().into_iter().flatten().filter_map(Value::as_str);
    let changes: String =
        fields.map(|name| format!("; {name} is {}, was {}", after[name], before[name])).collect();
    let [source, hex_id] =
        [&item["source"], &burst["hex_id"]].map(|it| it.as_str().unwrap_or_default());
    format!("{source} at {} s: {hex_id}{changes}", burst["start_s"])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn of_two_bursts_that_collide_the_one_that_is_gone_is_lost() {
        let burst = |hex_id, start_s| json!({"hex_id": hex_id, "start_s": start_s, "offset_hz": 0});
        let run = |bursts| Run { version: None, bursts: [("a".into(), bursts)].into() };
        let (before, after) = (vec![burst("A", 0.5), burst("B", 0.55)], vec![burst("B", 0.55)]);
        let ([gained, lost, changed], same) = differences(&run(before), &run(after));
        assert_eq!((gained.len(), changed.len(), same), (0, 0, 1));
        assert_eq!(lost, [json!({"source": "a", "before": burst("A", 0.5)})]);
    }
}
