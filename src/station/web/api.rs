//! The JSON API (docs/api.md).

use std::sync::Arc;

use axum::body::Bytes;
use axum::extract::rejection::QueryRejection;
use axum::extract::{Path, Query};
use axum::http::StatusCode;
use axum::routing::{delete, get};
use axum::{Json, Router};
use serde::Deserialize;
use serde_json::json;

use super::reply::{
    Answer, Body, Shared, activation, answer, answer_with, change, missing, read_log, unusable,
};
use crate::limits;
use crate::record::{BeaconName, Owners};
use crate::station::desk::{Action, Announcement, Withdrawal};
use crate::station::hub::Hub;
use crate::station::settings::SinkSettings;
use crate::station::tiles::Tiles;
use crate::station::view::ActivationView;

pub fn routes() -> Router<Arc<Hub>> {
    Router::new()
        .route("/healthz", get(health))
        .route("/api/station", get(station))
        .route("/api/stations", get(stations))
        .route("/api/beacons", get(beacons))
        .route("/api/beacons/{id}", get(beacon))
        .route("/api/alerts", get(alerts))
        .route("/api/alerts/{id}", get(alert).post(act))
        .route("/api/announcements", get(announcements).post(announce))
        .route("/api/announcements/{which}", delete(withdraw))
}

async fn health(hub: Shared) -> Answer {
    let view = hub.board().health.view(None);
    answer_with(if view.ok { StatusCode::OK } else { StatusCode::SERVICE_UNAVAILABLE }, view)
}

async fn station(hub: Shared) -> Answer {
    let (settings, board) = (&hub.settings, hub.board());
    let sink = |it: &SinkSettings| json!({"name": it.name, "alerts": it.takes_alerts, "faults": it.takes_faults, "heartbeat_s": it.heartbeat.map(|it| it.as_secs_f64())});
    answer(json!({
        "sinks": settings.sinks.iter().map(sink).collect::<Vec<_>>(),
        "shares_owners": settings.owners_on_the_web() == Owners::Shown,
        "has_gpsd": settings.gpsd.is_some(),
        "name": settings.name,
        "version": env!("CARGO_PKG_VERSION"),
        "simulated": settings.simulated,
        "merges": settings.merges,
        "keeps_log": settings.log.is_some(),
        "place": board.here,
        "notation": settings.notation,
        "tiles": settings.web.as_ref().and_then(|web| web.tiles.as_ref()).map(Tiles::pattern),
        "tiles_credit": settings.web.as_ref().and_then(|web| web.tiles_credit.as_deref().or_else(|| web.tiles.as_ref()?.credit())),
        "health": board.health.view(None),
    }))
}

async fn stations(hub: Shared) -> Answer {
    answer(&hub.board().health.peers)
}

async fn beacons(hub: Shared) -> Answer {
    let mut all: Vec<_> = hub.board().activations.values().cloned().collect();
    all.sort_by_key(|it| std::cmp::Reverse(it.last));
    let owners = hub.settings.owners_on_the_web();
    answer(all.into_iter().map(|it| ActivationView::new(it, owners)).collect::<Vec<_>>())
}

async fn beacon(hub: Shared, Path(id): Path<i64>) -> Answer {
    answer(ActivationView::new(activation(&hub, id).await?, hub.settings.owners_on_the_web()))
}

#[derive(Deserialize)]
struct OfBeacon {
    beacon: Option<BeaconName>,
}

async fn alerts(hub: Shared, query: Result<Query<OfBeacon>, QueryRejection>) -> Answer {
    let name = query?.0.beacon;
    let open: Vec<i64> = {
        let board = hub.board();
        let is_named = |id: &i64| {
            name.as_ref().is_none_or(|name| {
                board.activations.get(id).is_some_and(|it| name.fits(&it.record))
            })
        };
        board.alerts.values().filter(|it| it.is_open()).map(|it| it.id).filter(is_named).collect()
    };
    let owners = hub.settings.owners_on_the_web();
    answer(open.into_iter().filter_map(|id| hub.live_alert(id, owners)).collect::<Vec<_>>())
}

async fn alert(hub: Shared, Path(id): Path<i64>) -> Answer {
    let owners = hub.settings.owners_on_the_web();
    if let Some(live) = hub.live_alert(id, owners) {
        return answer(live);
    }
    let logged =
        read_log(&hub, move |reader| Ok(reader.alert(id).zip(reader.activation(id)))).await?;
    let (alert, beacon) = logged.ok_or_else(|| missing("alert"))?;
    answer(hub.alert_view(alert, beacon, owners))
}

#[derive(Deserialize)]
struct Act {
    name: String,
    #[serde(flatten)]
    action: Action,
}

async fn act(hub: Shared, Path(id): Path<i64>, body: Body<Act>) -> Answer {
    let Json(Act { name, action }) = body?;
    let done = change(&hub, move |books| books.act_on_alert(id, &name, action)).await?;
    let alert = alert(hub, Path(id)).await?;
    done.map(|()| alert).map_err(unusable)
}

async fn announcements(hub: Shared) -> Answer {
    answer(&hub.board().announcements)
}

async fn announce(hub: Shared, body: Body<Announcement>) -> Answer {
    let Json(announcement) = body?;
    let done = change(&hub, |books| books.desk.announce(announcement, books.clock.read().time));
    done.await?.map_err(unusable)?;
    announcements(hub).await
}

#[derive(Default, Deserialize)]
struct Withdrawer {
    name: Option<String>,
}

/// The name may be in the query or in the body, or be left out as it always could.
async fn withdraw(
    hub: Shared,
    Path(which): Path<String>,
    query: Result<Query<Withdrawer>, QueryRejection>,
    body: Bytes,
) -> Answer {
    /// A Hex ID may have no letters, but is longer than this.
    const LONGEST_NUMBER: usize = 14;
    let in_body = serde_json::from_slice::<Withdrawer>(&body).unwrap_or_default();
    let name = query?.0.name.or(in_body.name).filter(|it| !it.trim().is_empty());
    let name = name.unwrap_or("not given".into());
    if name.len() > limits::ENTERED_TEXT_BYTES {
        return Err(unusable(format!("keep the name within {} bytes", limits::ENTERED_TEXT_BYTES)));
    }
    let is_standing = |id: &i64| hub.board().announcements.iter().any(|it| it.id == *id);
    let number = which.parse().ok().filter(|id| which.len() <= LONGEST_NUMBER || is_standing(id));
    let which = number.map_or(Withdrawal::Beacon(which), Withdrawal::One);
    if !change(&hub, move |books| books.desk.withdraw(&which, &name, books.clock.read().time))
        .await?
    {
        return Err(missing("announced test"));
    }
    announcements(hub).await
}
