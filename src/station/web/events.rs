//! The stream of server-sent events.

use std::collections::VecDeque;
use std::convert::Infallible;
use std::future::ready;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Instant;

use axum::extract::Query;
use axum::extract::rejection::QueryRejection;
use axum::http::StatusCode;
use axum::response::IntoResponse;
use axum::response::sse::{Event, Sse};
use axum::routing::{MethodRouter, get};
use futures_util::{StreamExt, stream};
use serde::Deserialize;
use tokio::sync::oneshot;

use super::reply::{Refusal, Shared};
use crate::limits;
use crate::station::hub::Hub;

/// When each open stream began, oldest first. Dropping its sender ends it.
#[derive(Default)]
struct Streams(VecDeque<(Instant, oneshot::Sender<()>)>);

impl Streams {
    /// A client that reads nothing may take long to show that, and must not keep others out
    /// meanwhile. So the oldest stream gives way, and its client connects again if it is alive.
    fn admit(&mut self) -> Option<oneshot::Receiver<()>> {
        self.0.retain(|(_, end)| !end.is_closed());
        if self.0.len() >= limits::WEB_STREAMS {
            self.0.front().filter(|(began, _)| began.elapsed() >= limits::WEB_STREAM_TURN)?;
            self.0.pop_front();
        }
        let (end, ended) = oneshot::channel();
        self.0.push_back((Instant::now(), end));
        Some(ended)
    }
}

#[derive(Deserialize)]
struct Wanted {
    /// The spectrum is most of the stream, and more than a slow link carries.
    spectrum: Option<bool>,
}

pub fn route() -> MethodRouter<Arc<Hub>> {
    let streams = Arc::new(Mutex::new(Streams::default()));
    get(move |hub: Shared, wanted: Result<Query<Wanted>, QueryRejection>| {
        ready(wanted.map_err(Refusal::from).and_then(|wanted| {
            let ended = streams.lock().unwrap_or_else(PoisonError::into_inner).admit();
            events(&hub, ended, wanted.spectrum != Some(false))
        }))
    })
}

/// A client that falls behind is dropped. It connects again and asks for the state.
fn events(
    hub: &Hub,
    ended: Option<oneshot::Receiver<()>>,
    has_spectrum: bool,
) -> Result<impl IntoResponse + use<>, Refusal> {
    let refusal = "too many event streams are open; try again in a moment";
    let ended = ended.ok_or_else(|| Refusal(StatusCode::SERVICE_UNAVAILABLE, refusal.into()))?;
    let health = serde_json::to_string(&hub.board().health.view(None)).unwrap_or_default();
    let later = stream::unfold(hub.events.subscribe(), |mut events| async move {
        Some((events.recv().await.ok()?, events))
    });
    let later = later.filter(move |it| ready(has_spectrum || it.0 != "spectrum"));
    let all = stream::iter([Arc::new(("health", health))]).chain(later).take_until(ended);
    let all = all.map(|it| Ok::<_, Infallible>(Event::default().event(it.0).data(&it.1)));
    // nginx would otherwise hold events back until it has a buffer full.
    Ok(([("x-accel-buffering", "no")], Sse::new(all)))
}
