//! `rx406 search`: a search in a log, from the call-out until it is closed. It needs no radio.

use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::{Context, Result, bail, ensure};
use jiff::Timestamp;

use super::bearing_options::{GivenBearing, time_taken};
use super::plot_options::PlotOptions;
use super::status::{self, Status};
use super::style::StyleOptions;
use super::subject;
use crate::direction_finding::{CallOut, Plot};
use crate::geo::Place;
use crate::output::plot::{
    ellipse_in_words, level_in_words, way_in_words, write_bearings, write_target,
};
use crate::output::printable;
use crate::output::text::line;
use crate::record::BeaconName;
use crate::station::log::{Filter, Reader};
use crate::station::view::{Listed, SearchView};
use crate::station::{Search, SearchAction, Start, Subject};

#[derive(clap::Args)]
pub struct Args {
    #[command(subcommand)]
    command: Command,
}

#[derive(clap::Subcommand)]
enum Command {
    /// Start a search from a call-out, or give an open one a new reported position
    Start {
        #[command(flatten)]
        common: Common,
        /// A Hex ID, a registration, an address, or the rescue centre's message; - to paste that
        beacon: String,
        /// Where the beacon is reported to be [default: the message's position]
        #[arg(long, value_name = "PLACE", allow_hyphen_values = true)]
        position: Option<Place>,
    },
    /// Add a bearing
    Bearing {
        #[command(flatten)]
        common: Common,
        /// Such as 59.65,17.92@135. Add M for a magnetic one, and such as ,5 for its uncertainty
        #[arg(value_name = "PLACE@DEGREES", allow_hyphen_values = true)]
        bearing: GivenBearing,
        /// When it was taken, such as 14:02Z, or how long ago, such as 10m [default: now]
        #[arg(long, value_name = "TIME", value_parser = time_taken)]
        time: Option<Timestamp>,
        #[command(flatten)]
        chosen: Chosen,
    },
    /// Withdraw a bearing
    Withdraw {
        #[command(flatten)]
        common: Common,
        /// The bearing's number
        bearing: i64,
    },
    /// Show the bearings, the fix and the way to go
    Show {
        #[command(flatten)]
        common: Common,
        #[command(flatten)]
        chosen: Chosen,
    },
    /// End a search. Its bearings stay in the log, and count for no later one
    Close {
        #[command(flatten)]
        common: Common,
        #[command(flatten)]
        chosen: Chosen,
    },
    /// List a log's searches
    List {
        /// The log
        log: PathBuf,
        #[command(flatten)]
        style: StyleOptions,
    },
}

#[derive(clap::Args)]
struct Common {
    /// The log, as for listen --log. Its station may be running
    log: PathBuf,
    /// Your team's name, which is recorded
    #[arg(long, visible_alias = "name", value_name = "NAME", default_value = "typed")]
    team: String,
    #[command(flatten)]
    shown: PlotOptions,
}

#[derive(clap::Args)]
struct Chosen {
    /// The beacon, where several searches are open
    #[arg(long)]
    id: Option<BeaconName>,
    /// The search's number, for one that is closed
    #[arg(long, value_name = "N", conflicts_with = "id")]
    search: Option<i64>,
}

pub fn run(args: Args) -> Result<Status> {
    let (common, subject) = match &args.command {
        Command::List { log, style } => return list(log, style),
        Command::Start { common, beacon, position } => (common, common.start(beacon, *position)),
        Command::Bearing { common, bearing, time, chosen } => {
            let bearings = vec![bearing.taken(&common.team, time.unwrap_or_else(Timestamp::now))?];
            (common, common.change(chosen, |to| Ok(SearchAction::Add { to, bearings })))
        }
        Command::Withdraw { common, bearing } => (common, common.withdraw(*bearing)),
        Command::Show { common, chosen } => {
            (common, common.reader().and_then(|it| chosen.find(&it)))
        }
        Command::Close { common, chosen } => (
            common,
            common.change(chosen, |subject| match subject {
                Subject::Search(search) => Ok(SearchAction::Close { search }),
                Subject::Activation(_) => {
                    bail!("it has no such search open; see rx406 search list")
                }
            }),
        ),
    };
    let plot = subject.and_then(|it| common.reader()?.plot(it, &Filter::default()));
    let (plot, search) = plot.with_context(|| common.log.display().to_string())?;
    let delivered = common.shown.maps.deliver(&plot);
    common.print(plot, search)?;
    delivered.map(|()| Status::Success)
}

impl Chosen {
    fn find(&self, reader: &Reader) -> Result<Subject> {
        self.search
            .map_or_else(|| subject::find(reader, self.id.as_ref()), |id| Ok(Subject::Search(id)))
    }
}

impl Common {
    fn reader(&self) -> Result<Reader> {
        Reader::open(&self.log)
    }

    fn start(&self, text: &str, position: Option<Place>) -> Result<Subject> {
        // A dot and letters end a file's name, and no beacon's.
        let ending = text.rsplit_once('.').filter(|_| !text.contains(' ')).map(|it| it.1);
        ensure!(
            ending.is_none_or(|it| it.len() < 2 || !it.bytes().all(|it| it.is_ascii_lowercase())),
            "{text} is a file's name; give the log and then the beacon, or for a saved message - < {text}"
        );
        let CallOut { beacon, reported, caution } = subject::text_or_pasted(text)?.parse()?;
        if let Some(cause) = caution.filter(|_| position.is_none()) {
            status::warn(&format!("{cause} Give one with --position."));
        }
        let start = Start {
            beacon: beacon.clone(),
            reported: position.or(reported),
            follows: true,
            looks_back: false,
        };
        subject::ask(&self.log, &self.team, SearchAction::Start(start))?;
        let open = self.reader()?.searches(true)?.into_iter().rfind(|it| it.is_for(&beacon));
        Ok(Subject::Search(open.context("the search has been closed again")?.id))
    }

    fn change(
        &self,
        chosen: &Chosen,
        action: impl FnOnce(Subject) -> Result<SearchAction>,
    ) -> Result<Subject> {
        let reader = self.reader()?;
        let is_named = chosen.id.is_some() || chosen.search.is_some();
        // A guess would put a bearing on another beacon.
        match reader.searches(true)?.len() {
            0 => ensure!(is_named, "no search is open; begin with rx406 search start"),
            count => {
                ensure!(is_named || count == 1, "{count} searches are open; say which with --id")
            }
        }
        let subject = chosen.find(&reader)?;
        subject::ask(&self.log, &self.team, action(subject)?).map(|()| subject)
    }

    fn withdraw(&self, bearing: i64) -> Result<Subject> {
        subject::ask(&self.log, &self.team, SearchAction::Withdraw { bearing })?;
        self.reader()?.subject_of(bearing).context("the bearing is gone")
    }

    fn print(&self, plot: Plot, search: Option<Search>) -> Result<()> {
        let (out, notation) = (&mut io::stdout().lock(), self.shown.places.notation());
        if self.shown.json {
            let view =
                Listed::new("search", SearchView::new((plot, search), self.shown.from, notation));
            return Ok(writeln!(out, "{}", serde_json::to_string(&view)?)?);
        }
        let number = search.as_ref().map_or("NO SEARCH".into(), |it| format!("SEARCH {}", it.id));
        writeln!(out, "{number}  {}", printable(&plot.name))?;
        for it in search.iter().flat_map(|it| [&it.opened].into_iter().chain(&it.closed)) {
            line(out, &it.text, format_args!("{} ({})", it.time.strftime("%F %R UTC"), it.name))?;
        }
        let unheard = search.is_some_and(|it| it.hex_id.is_none()).then_some("not heard yet");
        line(
            out,
            "Hex ID",
            [plot.hex_id.as_deref(), unheard].into_iter().flatten().collect::<Vec<_>>().join(", "),
        )?;
        let targets = plot.targets(plot.position, (self.shown.from, Timestamp::now()), notation);
        for (at, target) in targets.iter().enumerate() {
            write_target(out, target, notation, at == 0)?;
            target
                .way
                .iter()
                .filter(|_| at == 0)
                .try_for_each(|it| line(out, "From here", way_in_words(it)))?;
        }
        plot.fix.iter().try_for_each(|it| line(out, "95 % ellipse", ellipse_in_words(it)))?;
        plot.no_fix
            .iter()
            .filter(|_| !plot.bearings.is_empty())
            .try_for_each(|it| line(out, "No fix", it))?;
        write_bearings(out, &plot, notation)?;
        for it in plot.strongest() {
            line(
                out,
                "Strongest level",
                format_args!("{} at {}", level_in_words(it), notation.write(it.place)),
            )?;
        }
        Ok(plot.cautions(self.shown.from).iter().try_for_each(|it| line(out, "Caution", it))?)
    }
}

fn list(log: &std::path::Path, style: &StyleOptions) -> Result<Status> {
    let searches = Reader::open(log)
        .and_then(|it| it.searches(false))
        .with_context(|| log.display().to_string())?;
    let mut writer = style.writer()?;
    for it in &searches {
        let state = it
            .closed
            .as_ref()
            .map_or(if it.followed { "OPEN, followed" } else { "OPEN" }, |_| "closed");
        let line = format!("{}  {:.0}  {:<15}  {state}", it.id, it.opened.time, it.title());
        writer.write_stored(&Listed::new("search", it), &line)?;
    }
    writer.flush()?;
    if searches.is_empty() {
        status::note("it has no searches");
    }
    Ok(Status::Success)
}
