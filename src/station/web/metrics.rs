//! The station's health in Prometheus's text format.

use axum::http::header::CONTENT_TYPE;
use axum::response::IntoResponse;

use super::reply::Shared;

pub async fn metrics(hub: Shared) -> impl IntoResponse {
    let board = hub.board();
    let health = board.health.view(None);
    let mut text = String::new();
    let mut add = |name: &str, help: &str, values: Vec<(String, f64)>| {
        let kind = if name.ends_with("_total") { "counter" } else { "gauge" };
        text += &format!("# HELP rx406_{name} {help}\n# TYPE rx406_{name} {kind}\n");
        text.extend(values.iter().map(|(labels, value)| format!("rx406_{name}{labels} {value}\n")));
    };
    let by_class =
        health.bursts.iter().map(|(class, &count)| (label("class", class.name()), count as f64));
    add("bursts_total", "Bursts heard in this run.", by_class.collect());
    let by_part = health.faults.keys().map(|part| (label("part", part), 1.0));
    add("fault", "A part that has failed.", by_part.collect());
    let by_source = health.sources.iter();
    let by_source = by_source
        .map(|it| (label("source", it.label.as_ref().unwrap_or(&it.source)), it.ok.into()));
    add("source_hears", "1 if a source can hear.", by_source.collect());
    let count = |count: usize| Some(count as f64);
    for (name, help, value) in [
        ("healthy", "1 if no part has failed.", count(health.ok.into())),
        (
            "open_alerts",
            "Alerts that nobody has closed.",
            count(board.alerts.values().filter(|it| it.is_open()).count()),
        ),
        (
            "undelivered_alerts",
            "Alerts that a sink has not taken.",
            count(board.alerts.values().filter(|it| !it.owed.is_empty()).count()),
        ),
        ("unwritten_entries", "Log entries that wait in memory.", count(board.unwritten_entries)),
        ("stations_online", "Other stations on the broker.", count(health.stations_online)),
        ("gaps_total", "Gaps in reception.", Some(health.gaps as f64)),
        ("lost_seconds_total", "Signal lost in them.", Some(health.lost_s)),
        ("level_dbfs", "The input's power.", health.levels.level_dbfs.map(f64::from)),
        (
            "clipped_ratio",
            "The share of values at full scale.",
            Some(health.levels.clipped_share.into()),
        ),
        ("since_samples_seconds", "Time since samples last came.", health.levels.since_samples_s),
    ] {
        add(name, help, value.map(|value| (String::new(), value)).into_iter().collect());
    }
    ([(CONTENT_TYPE, "text/plain; version=0.0.4")], text)
}

fn label(name: &str, value: &str) -> String {
    let escaped = value.replace('\\', "\\\\").replace('"', "\\\"").replace('\n', "\\n");
    format!("{{{name}=\"{escaped}\"}}")
}
