//! What the routes share: answers, refusals, and ways to the books that hold up no other request.

use std::sync::Arc;

use axum::Json;
use axum::extract::State;
use axum::extract::rejection::{JsonRejection, QueryRejection};
use axum::http::{StatusCode, header};
use axum::response::{IntoResponse, Response};
use serde::Serialize;
use serde_json::json;

use crate::station::books::Books;
use crate::station::desk::Activation;
use crate::station::hub::Hub;
use crate::station::log::Reader;

pub type Shared = State<Arc<Hub>>;
pub type Answer = Result<Response, Refusal>;
pub type Body<T> = Result<Json<T>, JsonRejection>;

pub struct Refusal(pub StatusCode, pub String);

impl IntoResponse for Refusal {
    fn into_response(self) -> Response {
        as_json(self.0, json!({"error": self.1}).to_string())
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

pub fn answer(value: impl Serialize) -> Answer {
    answer_with(StatusCode::OK, value)
}

/// Axum's `Json` would have all the serialisers compiled once more, for its own kind of writer.
pub fn answer_with(status: StatusCode, value: impl Serialize) -> Answer {
    Ok(as_json(status, serde_json::to_string(&value).map_err(anyhow::Error::from)?))
}

fn as_json(status: StatusCode, json: String) -> Response {
    (status, [(header::CONTENT_TYPE, "application/json")], json).into_response()
}

pub fn unusable(cause: impl ToString) -> Refusal {
    Refusal(StatusCode::UNPROCESSABLE_ENTITY, cause.to_string())
}

pub fn missing(what: &str) -> Refusal {
    Refusal(StatusCode::NOT_FOUND, format!("there is no such {what}"))
}

fn stopping<E>(_: E) -> Refusal {
    Refusal(StatusCode::SERVICE_UNAVAILABLE, "the station is stopping".into())
}

/// Only the request that makes a change waits for it to be committed.
pub async fn change<T: Send + 'static>(
    hub: &Hub,
    task: impl FnOnce(&mut Books) -> T + Send + 'static,
) -> Result<T, Refusal> {
    hub.submit(task).await.map(|it| it.0).map_err(stopping)
}

/// Reads on a thread of its own.
pub async fn read_log<T: Send + 'static>(
    hub: &Arc<Hub>,
    read: impl FnOnce(&Reader) -> anyhow::Result<T> + Send + 'static,
) -> Result<T, Refusal> {
    let hub = hub.clone();
    Ok(tokio::task::spawn_blocking(move || hub.read_log(read)).await.map_err(stopping)??)
}

pub async fn activation(hub: &Arc<Hub>, id: i64) -> Result<Activation, Refusal> {
    let recent = hub.board().activations.get(&id).cloned();
    let found = match recent {
        None => read_log(hub, move |reader| Ok(reader.activation(id))).await?,
        recent => recent,
    };
    found.ok_or_else(|| missing("activation"))
}
