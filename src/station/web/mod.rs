//! The console's server. It has a thread of its own, which never waits for the disk.

mod api;
mod entered;
mod events;
mod guard;
mod history;
mod maps;
mod metrics;
mod reply;
mod searches;
mod stall;

use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use axum::extract::DefaultBodyLimit;
use axum::http::header::CONTENT_TYPE;
use axum::routing::get;
use axum::{Router, middleware};
use hyper::server::conn::http1;
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::service::TowerToHyperService;
use tokio::net::TcpListener;
use tokio::sync::Semaphore;

use super::hub::Hub;
use crate::limits;

const PAGE: &str = include_str!("page/index.html");

macro_rules! assets {
    ($($name:literal)*) => { [$((concat!("/page/", $name), include_str!(concat!("page/", $name)))),*] };
}

/// They hold no data, and need no token.
const ASSETS: &[(&str, &str)] = &assets![
    "style.css" "controls.js" "dom.js" "drafts.js" "events.js" "geometry.js" "here.js" "link.js" "main.js"
    "map.js" "shapes.js" "sound.js" "state.js" "tiles.js" "waterfall.js" "words.js"
    "views/alert.js" "views/alerts.js" "views/announcements.js" "views/bar.js" "views/beacon.js"
    "views/bearings.js" "views/facts.js" "views/health.js" "views/homing.js" "views/lists.js" "views/log.js"
    "views/month.js" "views/search.js" "views/searches.js" "views/sign-in.js" "views/watch.js"
];

pub(super) fn start(hub: &Arc<Hub>) -> Result<()> {
    let Some(web) = hub.settings.web.clone() else { return Ok(()) };
    ensure!(
        web.address.ip().is_loopback() && web.hosts.is_empty() || web.token.is_some(),
        "a console that other machines can reach needs a token; set RX406_TOKEN, or token in the settings"
    );
    let listener = std::net::TcpListener::bind(web.address).with_context(|| {
        format!("cannot serve on {}; give --web another address or port", web.address)
    })?;
    listener.set_nonblocking(true)?;
    hub.note(format!("the console is at http://{}/", listener.local_addr()?));
    let runtime = tokio::runtime::Builder::new_current_thread()
        .max_blocking_threads(limits::WEB_QUERIES)
        .enable_all()
        .build()?;
    let listener = runtime.block_on(async { TcpListener::from_std(listener) })?;
    let mut router = api::routes()
        .merge(searches::routes())
        .merge(history::routes())
        .merge(maps::routes())
        .route("/api/events", events::route())
        .route("/", get(axum::response::Html(PAGE)))
        .route("/metrics", get(metrics::metrics));
    for &(path, text) in ASSETS {
        let kind = if path.ends_with(".css") {
            "text/css; charset=utf-8"
        } else {
            "text/javascript; charset=utf-8"
        };
        router = router.route(path, get(([(CONTENT_TYPE, kind)], text)));
    }
    let router = (router.with_state(hub.clone()))
        .layer(DefaultBodyLimit::max(limits::WEB_BODY_BYTES))
        .layer(middleware::from_fn_with_state(Arc::new(web), guard::guard));
    Ok(hub.spawn("web", move |_| runtime.block_on(serve(listener, router)))?)
}

async fn serve(listener: TcpListener, router: Router) {
    let places = Arc::new(Semaphore::new(limits::WEB_CONNECTIONS));
    loop {
        let Ok((stream, _)) = listener.accept().await else {
            // Out of file handles, say.
            tokio::time::sleep(Duration::from_millis(100)).await;
            continue;
        };
        let Ok(place) = places.clone().try_acquire_owned() else { continue };
        let connection = (http1::Builder::new().timer(TokioTimer::new()))
            .header_read_timeout(limits::WEB_REQUEST_TIME)
            .max_buf_size(limits::WEB_HEAD_BYTES)
            .serve_connection(
                TokioIo::new(stall::StallGuard::new(stream)),
                TowerToHyperService::new(router.clone()),
            );
        tokio::spawn(async move { drop((connection.await, place)) });
    }
}
