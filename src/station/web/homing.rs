//! The API's part for direction finding (docs/api.md).

use std::sync::Arc;

use axum::extract::Path;
use axum::routing::{get, post};
use axum::{Json, Router};
use serde::Deserialize;
use serde_json::json;

use super::api::{Answer, Body, Refusal, Shared, missing, unusable};
use crate::direction_finding::{Bearing, Follower, Search};
use crate::limits;
use crate::output::export::{Format, export};
use crate::record::Record;
use crate::station::hub::Hub;
use crate::station::log::Filter;

/// So many of a beacon's bursts are recalled when it is chosen.
const RECALLED: u32 = 12;

pub fn routes() -> Router<Arc<Hub>> {
    Router::new()
        .route("/api/homing", get(homing).post(follow))
        .route("/api/beacons/{id}/search", get(search))
        .route("/api/beacons/{id}/bearings", post(add_bearing))
        .route("/api/beacons/{id}/export/{format}", get(exported))
}

async fn homing(hub: Shared) -> Answer {
    Ok(Json(hub.homing().map_or(json!({}), |view| json!(view))))
}

#[derive(Deserialize)]
struct Choice {
    follow: String,
}

async fn follow(hub: Shared, body: Body<Choice>) -> Answer {
    let Json(Choice { follow }) = body?;
    if follow.trim().is_empty() || follow.len() > limits::STATION_NAME_BYTES {
        return Err(unusable("give the start of a Hex ID, or a registration"));
    }
    let (mut follower, limit) = (Follower::new(&follow), Some(RECALLED));
    for filter in [
        Filter { id: Some(follow.clone()), ..Filter::default() },
        Filter { registration: Some(follow), ..Filter::default() },
    ] {
        let recall = |record: Record| {
            follower.observe(&record);
            Ok(())
        };
        hub.with_reader(|reader| reader.bursts(&Filter { limit, ..filter }, recall))?;
    }
    hub.state().follower = Some(follower);
    homing(hub).await
}

/// With the reason why it has no fix.
fn crossed(hub: &Hub, id: i64) -> Result<(Search, Option<String>), Refusal> {
    let activation = hub.state().desk.activation(id).ok_or_else(|| missing("activation"))?;
    let mut search = hub.with_reader(|reader| reader.search(&activation, &Filter::default()))?;
    let lack = search.cross_bearings().err().map(|it| it.to_string());
    Ok((search, lack))
}

async fn search(hub: Shared, Path(id): Path<i64>) -> Answer {
    let (search, lack) = crossed(&hub, id)?;
    Ok(Json(match lack {
        None => json!({"bearings": search.bearings, "fix": search.fix}),
        Some(lack) => json!({"bearings": search.bearings, "no_fix": lack}),
    }))
}

async fn add_bearing(hub: Shared, Path(id): Path<i64>, body: Body<Bearing>) -> Answer {
    let bearing = body?.0.checked().map_err(unusable)?;
    hub.state().desk.activation(id).ok_or_else(|| missing("activation"))?;
    hub.change(|state| state.desk.add_bearing(id, bearing));
    search(hub, Path(id)).await
}

async fn exported(hub: Shared, Path((id, format)): Path<(i64, Format)>) -> Result<String, Refusal> {
    Ok(export(&[crossed(&hub, id)?.0], format))
}
