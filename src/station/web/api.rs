//! The JSON API and its event stream (docs/api.md).

use std::convert::Infallible;
use std::sync::Arc;

use axum::extract::rejection::{JsonRejection, QueryRejection};
use axum::extract::{Path, Query, State};
use axum::http::StatusCode;
use axum::response::sse::{Event, Sse};
use axum::response::{IntoResponse, Response};
use axum::routing::{delete, get};
use axum::{Json, Router};
use futures_util::stream;
use serde::Deserialize;
use serde_json::{Value, json};

use crate::limits;
use crate::station::alert::Action;
use crate::station::announcement::Announcement;
use crate::station::desk::Desk;
use crate::station::hub::Hub;
use crate::station::log::Filter;
use crate::station::settings::Outlet;
use crate::station::view::ActivationView;

pub type Shared = State<Arc<Hub>>;
pub type Answer = Result<Json<Value>, Refusal>;
pub type Body<T> = Result<Json<T>, JsonRejection>;

pub struct Refusal(pub StatusCode, pub String);

impl IntoResponse for Refusal {
    fn into_response(self) -> Response {
        (self.0, Json(json!({"error": self.1}))).into_response()
    }
}

impl From<anyhow::Error> for Refusal {
    fn from(error: anyhow::Error) -> Self {
        Self(StatusCode::INTERNAL_SERVER_ERROR, format!("{error:#}"))
    }
}

impl From<JsonRejection> for Refusal {
    fn from(rejection: JsonRejection) -> Self {
        Self(rejection.status(), rejection.body_text())
    }
}

impl From<QueryRejection> for Refusal {
    fn from(rejection: QueryRejection) -> Self {
        Self(rejection.status(), rejection.body_text())
    }
}

pub fn unusable(cause: impl ToString) -> Refusal {
    Refusal(StatusCode::UNPROCESSABLE_ENTITY, cause.to_string())
}

pub fn missing(what: &str) -> Refusal {
    Refusal(StatusCode::NOT_FOUND, format!("there is no such {what}"))
}

pub fn routes() -> Router<Arc<Hub>> {
    Router::new()
        .route("/healthz", get(health))
        .route("/api/station", get(station))
        .route(
            "/api/stations",
            get(|hub: Shared| async move { Json(json!(hub.state().health.peers)) }),
        )
        .route("/api/bursts", get(bursts))
        .route("/api/beacons", get(beacons))
        .route("/api/beacons/{id}", get(beacon))
        .route("/api/alerts", get(alerts))
        .route("/api/alerts/{id}", get(alert).post(act))
        .route("/api/announcements", get(announcements).post(announce))
        .route("/api/announcements/{hex_id}", delete(withdraw))
        .route("/api/events", get(events))
}

async fn health(hub: Shared) -> (StatusCode, Json<Value>) {
    let view = hub.state().health.view();
    (if view["ok"] == true { StatusCode::OK } else { StatusCode::SERVICE_UNAVAILABLE }, Json(view))
}

async fn station(hub: Shared) -> Json<Value> {
    let (settings, state) = (&hub.settings, hub.state());
    Json(json!({
        "name": settings.name,
        "version": env!("CARGO_PKG_VERSION"),
        "simulated": settings.simulated,
        "merges": settings.merges,
        "keeps_log": settings.log.is_some(),
        "place": state.here,
        "tiles": settings.web.as_ref().and_then(|web| web.tiles.as_ref()),
        "tiles_credit": settings.web.as_ref().and_then(|web| web.tiles_credit.as_ref()),
        "health": state.health.view(),
    }))
}

async fn bursts(hub: Shared, filter: Result<Query<Filter>, QueryRejection>) -> Answer {
    let (Query(filter), mut bursts) = (filter?, Vec::new());
    let filter =
        Filter { limit: Some(filter.limit.unwrap_or(100).min(limits::WEB_BURSTS)), ..filter };
    let owners = hub.settings.owners(Outlet::Web);
    hub.with_reader(|reader| {
        reader.bursts(&filter, |record| {
            bursts.push(record.shown(owners));
            Ok(())
        })
    })?;
    Ok(Json(json!(bursts)))
}

async fn beacons(hub: Shared) -> Json<Value> {
    let mut all: Vec<_> = hub.state().desk.activations.values().cloned().collect();
    all.sort_by_key(|it| std::cmp::Reverse(it.last));
    Json(
        all.into_iter()
            .map(|it| json!(ActivationView::new(it, hub.settings.owners(Outlet::Web))))
            .collect(),
    )
}

async fn beacon(hub: Shared, Path(id): Path<i64>) -> Answer {
    let activation = hub.state().desk.activation(id).ok_or_else(|| missing("activation"))?;
    Ok(Json(json!(ActivationView::new(activation, hub.settings.owners(Outlet::Web)))))
}

fn alert_view(hub: &Hub, desk: &Desk, id: i64) -> Option<Value> {
    hub.alert_view(desk, id, hub.settings.owners(Outlet::Web)).map(|it| json!(it))
}

async fn alerts(hub: Shared) -> Json<Value> {
    let desk = &hub.state().desk;
    let open = desk.alerts.values().filter(|alert| alert.is_open());
    Json(open.filter_map(|alert| alert_view(&hub, desk, alert.id)).collect())
}

async fn alert(hub: Shared, Path(id): Path<i64>) -> Answer {
    alert_view(&hub, &hub.state().desk, id).map(Json).ok_or_else(|| missing("alert"))
}

#[derive(Deserialize)]
struct Act {
    name: String,
    #[serde(flatten)]
    action: Action,
}

async fn act(hub: Shared, Path(id): Path<i64>, body: Body<Act>) -> Answer {
    let Json(Act { name, action }) = body?;
    hub.state().desk.alert(id).ok_or_else(|| missing("alert"))?;
    hub.change(|state| state.desk.act(id, &name, action)).0.map_err(unusable)?;
    alert(hub, Path(id)).await
}

async fn announcements(hub: Shared) -> Answer {
    Ok(Json(json!(hub.state().desk.announcements)))
}

async fn announce(hub: Shared, body: Body<Announcement>) -> Answer {
    let Json(announcement) = body?;
    hub.change(|state| state.desk.announce(announcement)).0.map_err(unusable)?;
    announcements(hub).await
}

async fn withdraw(hub: Shared, Path(hex_id): Path<String>) -> Answer {
    if !hub.change(|state| state.desk.withdraw_announcements(&hex_id)).0 {
        return Err(missing("announced test"));
    }
    announcements(hub).await
}

/// A client that falls behind is dropped. It connects again and asks for the state.
async fn events(hub: Shared) -> Result<impl IntoResponse, Refusal> {
    if hub.events.receiver_count() >= limits::WEB_STREAMS {
        return Err(Refusal(
            StatusCode::SERVICE_UNAVAILABLE,
            "too many event streams are open; close one".into(),
        ));
    }
    let greeting = Arc::new(("health", hub.state().health.view().to_string()));
    let events = stream::unfold(
        (Some(greeting), hub.events.subscribe()),
        |(first, mut events)| async move {
            let event = match first {
                Some(first) => first,
                None => events.recv().await.ok()?,
            };
            Some((
                Ok::<_, Infallible>(Event::default().event(event.0).data(&event.1)),
                (None, events),
            ))
        },
    );
    Ok(Sse::new(events))
}
