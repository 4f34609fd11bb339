//! What the page needs for its map: tiles from a file, and a position as a QR code.

use std::sync::Arc;

use axum::Router;
use axum::extract::rejection::QueryRejection;
use axum::extract::{Path, Query};
use axum::http::header::CONTENT_TYPE;
use axum::response::IntoResponse;
use axum::routing::get;
use qrcodegen::{QrCode, QrCodeEcc};

use super::entered::Typed;
use super::reply::{Answer, Shared, answer, missing, unusable};
use crate::station::hub::Hub;
use crate::station::tiles::picture_type;

pub fn routes() -> Router<Arc<Hub>> {
    Router::new()
        .route("/api/tiles/{zoom}/{column}/{row}", get(tile))
        .route("/api/qr", get(qr_code))
}

async fn tile(hub: Shared, Path((zoom, column, row)): Path<(u32, u32, u32)>) -> Answer {
    let tiles =
        hub.settings.web.as_ref().and_then(|it| it.tiles.clone()).ok_or_else(|| missing("tile"))?;
    let read = tokio::task::spawn_blocking(move || tiles.read(zoom, column, row)).await;
    let tile = read.map_err(anyhow::Error::from)??.ok_or_else(|| missing("tile"))?;
    let kind = picture_type(&tile).ok_or_else(|| missing("tile"))?;
    Ok(([(CONTENT_TYPE, kind)], tile).into_response())
}

/// Each row from the top, with a 1 for each dark module.
async fn qr_code(typed: Result<Query<Typed>, QueryRejection>) -> Answer {
    let code = QrCode::encode_text(&typed?.text, QrCodeEcc::Medium)
        .map_err(|_| unusable("give a shorter text"))?;
    let row = |y| (0..code.size()).map(|x| if code.get_module(x, y) { '1' } else { '0' }).collect();
    answer((0..code.size()).map(row).collect::<Vec<String>>())
}
