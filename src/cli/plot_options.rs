//! How `fix` and `search` show a plot, and where else they send it.

use super::map_file::MapOptions;
use super::style::NotationOption;
use crate::geo::Place;

#[derive(clap::Args)]
pub struct PlotOptions {
    /// Give the way from here
    #[arg(long, value_name = "PLACE", allow_hyphen_values = true)]
    pub from: Option<Place>,
    #[command(flatten)]
    pub maps: MapOptions,
    #[command(flatten)]
    pub places: NotationOption,
    /// Print one JSON object
    #[arg(long)]
    pub json: bool,
}
