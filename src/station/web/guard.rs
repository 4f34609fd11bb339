//! Who may ask: checks Host, Origin and the token, and tells the browser what the page may do.

use std::net::IpAddr;
use std::sync::Arc;

use axum::extract::{Request, State};
use axum::http::uri::Authority;
use axum::http::{HeaderName, HeaderValue, StatusCode, Uri, header};
use axum::middleware::Next;
use axum::response::{Html, IntoResponse, Response};
use subtle::ConstantTimeEq;

use super::PAGE;
use super::reply::Refusal;
use crate::limits;
use crate::station::settings::Web;
use crate::station::tiles::Tiles;

pub async fn guard(State(web): State<Arc<Web>>, request: Request, next: Next) -> Response {
    let mut response = match check(&web, &request) {
        // The page asks for the token.
        Err(Refusal(status @ StatusCode::UNAUTHORIZED, _)) if request.uri().path() == "/" => {
            (status, Html(PAGE)).into_response()
        }
        Err(refusal) => refusal.into_response(),
        Ok(()) => (tokio::time::timeout(limits::WEB_REQUEST_TIME, next.run(request)).await)
            .unwrap_or_else(|_| StatusCode::REQUEST_TIMEOUT.into_response()),
    };
    let tiles = if let Some(Tiles::Server { origin, .. }) = &web.tiles { origin } else { "" };
    let policy = format!(
        "default-src 'self'; img-src 'self' data: {tiles}; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    );
    let is_unauthorised = response.status() == StatusCode::UNAUTHORIZED;
    let headers = [
        (header::CONTENT_SECURITY_POLICY, &*policy),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (header::CACHE_CONTROL, "no-store"),
        (header::REFERRER_POLICY, "strict-origin"),
    ];
    for (name, value) in
        headers.into_iter().chain(is_unauthorised.then_some((header::WWW_AUTHENTICATE, "Bearer")))
    {
        response.headers_mut().extend(HeaderValue::from_str(value).map(|value| (name, value)));
    }
    response
}

fn check(web: &Web, request: &Request) -> Result<(), Refusal> {
    let text =
        |name: HeaderName| request.headers().get(name).map(|it| it.to_str().unwrap_or_default());
    let host = text(header::HOST).unwrap_or_default();
    let is_named = |name: &str| web.hosts.iter().any(|it| it.eq_ignore_ascii_case(name));
    // Another site's name can be made to point here, but an address cannot.
    let is_own = |name: &str| match name.trim_matches(['[', ']']).parse::<IpAddr>() {
        Ok(address) => address.is_loopback() || web.token.is_some(),
        Err(_) => name.eq_ignore_ascii_case("localhost") || is_named(name),
    };
    if !host.parse::<Authority>().is_ok_and(|it| is_own(it.host())) {
        return Err(Refusal(
            StatusCode::FORBIDDEN,
            "unknown Host; use the address, or add the name with --web-host".into(),
        ));
    }
    let is_same =
        |origin: Uri| origin.authority().is_some_and(|it| it == host || is_named(it.host()));
    if text(header::ORIGIN)
        .is_some_and(|origin| !origin.contains("://") || !origin.parse().is_ok_and(is_same))
    {
        return Err(Refusal(
            StatusCode::FORBIDDEN,
            "another site's page may not use the console".into(),
        ));
    }
    let Some(token) = web.token.as_ref().filter(|_| !request.uri().path().starts_with("/page/"))
    else {
        return Ok(());
    };
    let given = text(header::AUTHORIZATION).and_then(|it| it.split_once(' '));
    match given.filter(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer")) {
        Some((_, given)) if given.as_bytes().ct_eq(token.as_bytes()).into() => Ok(()),
        _ => Err(Refusal(
            StatusCode::UNAUTHORIZED,
            "send the station's token as Authorization: Bearer TOKEN".into(),
        )),
    }
}
