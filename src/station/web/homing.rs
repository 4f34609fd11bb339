//! The API's part for direction finding (docs/api.md).

use std::sync::Arc;

use axum::extract::Path;
use axum::routing::{get, post};
use axum::{Json, Router};
use serde::Deserialize;
use serde_json::json;

use super::reply::{Answer, Body, Refusal, Shared, activation, answer, change, read_log, unusable};
use crate::direction_finding::{Bearing, Follower, Search};
use crate::limits;
use crate::output::export::{Format, export};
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
    hub.homing().map_or_else(|| answer(json!({})), answer)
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
    let recalled = read_log(&hub, move |reader| {
        let (mut follower, limit) = (Follower::new(&follow), Some(RECALLED));
        let by_id = Filter { id: Some(follow.clone()), limit, ..Filter::default() };
        for filter in [by_id, Filter { registration: Some(follow), limit, ..Filter::default() }] {
            reader.bursts(&filter, |record| {
                follower.observe(&record);
                Ok(())
            })?;
        }
        Ok(follower)
    });
    let follower = recalled.await?;
    hub.board().follower = Some(follower);
    homing(hub).await
}

/// With the reason why it has no fix.
async fn crossed(hub: &Arc<Hub>, id: i64) -> Result<(Search, Option<String>), Refusal> {
    let activation = activation(hub, id).await?;
    let read = read_log(hub, move |reader| {
        let mut search = reader.search(&activation, &Filter::default())?;
        let lack = search.cross_bearings().err().map(|it| it.to_string());
        Ok((search, lack))
    });
    read.await
}

async fn search(hub: Shared, Path(id): Path<i64>) -> Answer {
    let (search, lack) = crossed(&hub, id).await?;
    answer(match lack {
        None => json!({"bearings": search.bearings, "fix": search.fix}),
        Some(lack) => json!({"bearings": search.bearings, "no_fix": lack}),
    })
}

async fn add_bearing(hub: Shared, Path(id): Path<i64>, body: Body<Bearing>) -> Answer {
    let bearing = body?.0.checked().map_err(unusable)?;
    activation(&hub, id).await?;
    change(&hub, move |books| books.desk.add_bearing(id, bearing)).await?;
    search(hub, Path(id)).await
}

async fn exported(hub: Shared, Path((id, format)): Path<(i64, Format)>) -> Result<String, Refusal> {
    Ok(export(&[crossed(&hub, id).await?.0], format))
}
