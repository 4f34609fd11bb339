//! The API's part for searches and homing (docs/api.md).

use std::sync::Arc;

use axum::extract::rejection::QueryRejection;
use axum::extract::{Path, Query};
use axum::http::header::{CONTENT_DISPOSITION, CONTENT_TYPE};
use axum::response::IntoResponse;
use axum::routing::{delete, get, post};
use axum::{Json, Router};
use serde::Deserialize;
use serde_json::json;

use super::entered::{EnteredBearing, EnteredPlace, Signature, Typed};
use super::reply::{
    Answer, Body, Refusal, Shared, activation, answer, change, missing, read_log, unusable,
};
use crate::direction_finding::{CallOut, Plot};
use crate::geo::{Place, magnetic};
use crate::output::export::{self, Format};
use crate::station::clock::now;
use crate::station::desk::{Search, SearchAction, Start, Subject};
use crate::station::hub::Hub;
use crate::station::log::Filter;
use crate::station::view::SearchView;

pub fn routes() -> Router<Arc<Hub>> {
    Router::new()
        .route("/api/homing", get(homing).post(follow))
        .route("/api/place", get(place))
        .route("/api/searches", get(searches).post(start))
        .route(
            "/api/searches/{id}",
            get(|hub: Shared, Path(id)| show(hub, Subject::Search(id))).post(act),
        )
        .route(
            "/api/beacons/{id}/search",
            get(|hub: Shared, Path(id)| show(hub, Subject::Activation(id))),
        )
        .nest("/api/searches/{id}", routes_of_plot(Subject::Search))
        .nest("/api/beacons/{id}", routes_of_plot(Subject::Activation))
}

fn routes_of_plot(subject: fn(i64) -> Subject) -> Router<Arc<Hub>> {
    Router::new()
        .route("/bearings", post(move |hub, Path(id), body| add_bearing(hub, subject(id), body)))
        .route(
            "/bearings/{bearing}",
            delete(move |hub, Path((id, bearing)), by| withdraw(hub, subject(id), bearing, by)),
        )
        .route(
            "/export/{format}",
            get(move |hub, Path((id, format))| exported(hub, subject(id), format)),
        )
}

async fn homing(hub: Shared) -> Answer {
    hub.homing().map_or_else(|| answer(json!({})), answer)
}

#[derive(Deserialize)]
struct Choice {
    follow: String,
    #[serde(flatten)]
    by: Signature,
}

async fn follow(hub: Shared, body: Body<Choice>) -> Answer {
    let Json(Choice { follow, by }) = body?;
    let CallOut { beacon, reported, .. } = follow.parse().map_err(unusable)?;
    let start = Start { beacon, reported, follows: true, looks_back: true };
    carry_out(&hub, by, SearchAction::Start(start)).await?;
    homing(hub).await
}

/// How a place would be read.
async fn place(hub: Shared, typed: Result<Query<Typed>, QueryRejection>) -> Answer {
    let place: Place = typed?.text.parse().map_err(unusable)?;
    let mut read = json!(place);
    read["shown"] = json!(hub.settings.notation.write(place));
    if let Some(declination) = magnetic::declination(place, now()) {
        read["declination_deg"] = json!(declination.degrees);
    }
    answer(read)
}

async fn searches(hub: Shared) -> Answer {
    /// Closed ones beyond these are still in the log.
    const CLOSED: usize = 100;
    let all = read_log(&hub, |reader| reader.searches(false)).await?;
    let (open, closed): (Vec<_>, Vec<_>) =
        all.into_iter().rev().partition(|it| it.closed.is_none());
    answer(open.into_iter().chain(closed.into_iter().take(CLOSED)).collect::<Vec<_>>())
}

#[derive(Deserialize)]
struct Opening {
    beacon: String,
    position: Option<EnteredPlace>,
    follow: Option<bool>,
    #[serde(flatten)]
    by: Signature,
}

async fn start(hub: Shared, body: Body<Opening>) -> Answer {
    let Json(Opening { beacon: text, position, follow, by }) = body?;
    let CallOut { beacon, reported, caution } = text.parse().map_err(unusable)?;
    let given = position.map(EnteredPlace::read).transpose().map_err(unusable)?;
    let start = Start {
        beacon,
        reported: given.or(reported),
        follows: follow.unwrap_or(true),
        looks_back: false,
    };
    let subject = carry_out(&hub, by, SearchAction::Start(start)).await?;
    let mut view = view(&hub, subject).await?;
    view.cautions.extend(caution.filter(|_| given.is_none()).map(String::from));
    answer(view)
}

#[derive(Deserialize)]
#[serde(tag = "action", rename_all = "lowercase")]
enum Step {
    Report { position: EnteredPlace },
    Follow,
    Close,
}

#[derive(Deserialize)]
struct Act {
    #[serde(flatten)]
    step: Step,
    #[serde(flatten)]
    by: Signature,
}

async fn act(hub: Shared, Path(search): Path<i64>, body: Body<Act>) -> Answer {
    let Json(Act { step, by }) = body?;
    ensure_exists(&hub, Subject::Search(search)).await?;
    let action = match step {
        Step::Report { position } => {
            SearchAction::Report { search, place: position.read().map_err(unusable)? }
        }
        Step::Follow => SearchAction::Follow { search },
        Step::Close => SearchAction::Close { search },
    };
    let subject = carry_out(&hub, by, action).await?;
    show(hub, subject).await
}

async fn add_bearing(hub: Shared, to: Subject, body: Body<EnteredBearing>) -> Answer {
    let bearing = body?.0.read().map_err(unusable)?;
    // A sender that got no answer tries again.
    let is_known = plot(&hub, to).await?.0.bearings.iter().any(|it| it.is_same_as(&bearing));
    if !is_known {
        let by = Signature { name: Some(bearing.name.clone()) };
        carry_out(&hub, by, SearchAction::Add { to, bearings: vec![bearing] }).await?;
    }
    show(hub, to).await
}

async fn withdraw(
    hub: Shared,
    from: Subject,
    bearing: i64,
    by: Result<Query<Signature>, QueryRejection>,
) -> Answer {
    let Query(by) = by?;
    if plot(&hub, from).await?.0.bearings.iter().all(|it| it.id != Some(bearing)) {
        return Err(missing("bearing"));
    }
    carry_out(&hub, by, SearchAction::Withdraw { bearing }).await?;
    show(hub, from).await
}

async fn exported(hub: Shared, subject: Subject, format: Format) -> Answer {
    let (plot, mut file) = (plot(&hub, subject).await?.0, Vec::new());
    export::write(&mut file, format, |take| take(&plot))?;
    let name = format!("attachment; filename=\"{}\"", export::file_name(&plot, format, now()));
    Ok(([(CONTENT_TYPE, format.media_type().into()), (CONTENT_DISPOSITION, name)], file)
        .into_response())
}

async fn show(hub: Shared, subject: Subject) -> Answer {
    answer(view(&hub, subject).await?)
}

async fn view(hub: &Arc<Hub>, subject: Subject) -> Result<SearchView, Refusal> {
    let plot = plot(hub, subject).await?;
    Ok(SearchView::new(plot, hub.board().here, hub.settings.notation))
}

async fn plot(hub: &Arc<Hub>, subject: Subject) -> Result<(Plot, Option<Search>), Refusal> {
    ensure_exists(hub, subject).await?;
    read_log(hub, move |reader| reader.plot(subject, &Filter::default())).await
}

async fn ensure_exists(hub: &Arc<Hub>, subject: Subject) -> Result<(), Refusal> {
    match subject {
        Subject::Activation(id) => activation(hub, id).await.map(drop),
        Subject::Search(id) => read_log(hub, move |reader| Ok(reader.search(id)))
            .await?
            .map(drop)
            .ok_or_else(|| missing("search")),
    }
}

async fn carry_out(hub: &Hub, by: Signature, action: SearchAction) -> Result<Subject, Refusal> {
    change(hub, move |books| books.act_on_search(&by.name(), action)).await?.map_err(unusable)
}
