//! The stream of server-sent events.

use std::collections::VecDeque;
use std::convert::Infallible;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Instant;

use axum::http::StatusCode;
use axum::response::IntoResponse;
use axum::response::sse::{Event, Sse};
use axum::routing::{MethodRouter, get};
use futures_util::{StreamExt, stream};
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

pub fn route() -> MethodRouter<Arc<Hub>> {
    let streams = Arc::new(Mutex::new(Streams::default()));
    get(move |hub: Shared| {
        let ended = streams.lock().unwrap_or_else(PoisonError::into_inner).admit();
        std::future::ready(events(&hub, ended))
    })
}

/// A client that falls behind is dropped. It connects again and asks for the state.
fn events(
    hub: &Hub,
    ended: Option<oneshot::Receiver<()>>,
) -> Result<impl IntoResponse + use<>, Refusal> {
    let refusal = "too many event streams are open; try again in a moment";
    let ended = ended.ok_or_else(|| Refusal(StatusCode::SERVICE_UNAVAILABLE, refusal.into()))?;
    let health = serde_json::to_string(&hub.board().health.view(None)).unwrap_or_default();
    let later = stream::unfold(hub.events.subscribe(), |mut events| async move {
        Some((events.recv().await.ok()?, events))
    });
    let all = stream::iter([Arc::new(("health", health))]).chain(later).take_until(ended);
    Ok(Sse::new(all.map(|it| Ok::<_, Infallible>(Event::default().event(it.0).data(&it.1)))))
}
