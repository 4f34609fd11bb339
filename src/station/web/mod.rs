//! The console's server. It has a thread of its own, which never waits for the disk.

mod api;
mod entered;
mod events;
mod guard;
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

pub fn check_tiles(pattern: &str) -> Result<String, &'static str> {
    let is_whole = ["{z}", "{x}", "{y}"].iter().all(|part| pattern.contains(part));
    (is_whole && guard::origin(pattern).is_some())
        .then(|| pattern.into())
        .ok_or("give a URL with one host, such as http://localhost:8080/{z}/{x}/{y}.png")
}

const PAGE: &str = include_str!("page/index.html");
const SCRIPT: &str = "text/javascript; charset=utf-8";
/// They hold no data, and need no token.
const ASSETS: &[(&str, &str, &str)] = &[
    ("/page/style.css", "text/css; charset=utf-8", include_str!("page/style.css")),
    ("/page/alerts.js", SCRIPT, include_str!("page/alerts.js")),
    ("/page/beacons.js", SCRIPT, include_str!("page/beacons.js")),
    ("/page/dom.js", SCRIPT, include_str!("page/dom.js")),
    ("/page/homing.js", SCRIPT, include_str!("page/homing.js")),
    ("/page/search.js", SCRIPT, include_str!("page/search.js")),
    ("/page/sound.js", SCRIPT, include_str!("page/sound.js")),
    ("/page/link.js", SCRIPT, include_str!("page/link.js")),
    ("/page/main.js", SCRIPT, include_str!("page/main.js")),
    ("/page/plan.js", SCRIPT, include_str!("page/plan.js")),
    ("/page/waterfall.js", SCRIPT, include_str!("page/waterfall.js")),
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
        .route("/api/events", events::route())
        .route("/", get(axum::response::Html(PAGE)))
        .route("/metrics", get(metrics::metrics));
    for &(path, kind, text) in ASSETS {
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
