//! The station's health in Prometheus's text format.

use axum::http::header::CONTENT_TYPE;
use axum::response::IntoResponse;

use super::api::Shared;

pub async fn metrics(hub: Shared) -> impl IntoResponse {
    let state = hub.state();
    let (health, desk) = (&state.health, &state.desk);
    let mut text = String::new();
    let mut add = |name: &str, help: &str, values: Vec<(String, f64)>| {
        let kind = if name.ends_with("_total") { "counter" } else { "gauge" };
        text += &format!("# HELP rx406_{name} {help}\n# TYPE rx406_{name} {kind}\n");
        text.extend(values.iter().map(|(labels, value)| format!("rx406_{name}{labels} {value}\n")));
    };
    let by_class = health
        .bursts
        .iter()
        .map(|(class, &count)| (format!("{{class=\"{class}\"}}"), count as f64));
    add("bursts_total", "Bursts heard in this run.", by_class.collect());
    let by_part = health.faults().map(|(part, _)| (format!("{{part=\"{part}\"}}"), 1.0));
    add("fault", "A part that has failed.", by_part.collect());
    let count = |count: usize| Some(count as f64);
    for (name, help, value) in [
        ("healthy", "1 if no part has failed.", count(health.faults().next().is_none().into())),
        (
            "open_alerts",
            "Alerts that nobody has closed.",
            count(desk.alerts.values().filter(|it| it.is_open()).count()),
        ),
        (
            "undelivered_alerts",
            "Alerts that a sink has not taken.",
            count(desk.alerts.values().filter(|it| !it.owed.is_empty()).count()),
        ),
        (
            "unwritten_entries",
            "Log entries that wait in memory.",
            count(desk.log.unwritten_count()),
        ),
        (
            "stations_online",
            "Other stations on the broker.",
            count(health.peers.values().filter(|it| it.online).count()),
        ),
        ("gaps_total", "Gaps in reception.", Some(health.gaps as f64)),
        ("lost_seconds_total", "Signal lost in them.", Some(health.lost_s)),
        ("level_dbfs", "The input's power.", health.level_dbfs.map(f64::from)),
        ("clipped_ratio", "The share of values at full scale.", Some(health.clipped_share.into())),
        ("since_samples_seconds", "Time since samples last came.", health.silent_s()),
    ] {
        add(name, help, value.map(|value| (String::new(), value)).into_iter().collect());
    }
    ([(CONTENT_TYPE, "text/plain; version=0.0.4")], text)
}
