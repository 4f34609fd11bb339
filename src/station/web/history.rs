//! The API's part for what is past: activations from the log, and the summary of a period.

use std::sync::Arc;

use axum::Router;
use axum::extract::Query;
use axum::extract::rejection::QueryRejection;
use axum::http::header::CONTENT_DISPOSITION;
use axum::response::{Html, IntoResponse};
use axum::routing::get;
use serde_json::json;

use super::reply::{Answer, Refusal, Shared, answer, read_log, unusable};
use crate::limits;
use crate::output::summary::{List, Row, Summary, write_page};
use crate::record::{NameError, Owners};
use crate::registry;
use crate::station::clock::now;
use crate::station::hub::Hub;
use crate::station::log::Filter;
use crate::station::summary::summarise;
use crate::station::view::ActivationView;

type Chosen = Result<Query<Filter>, QueryRejection>;

pub fn routes() -> Router<Arc<Hub>> {
    Router::new()
        .route("/api/bursts", get(bursts))
        .route("/api/log/activations", get(|hub, filter| activations(hub, filter, false)))
        .route("/api/log/alerts", get(|hub, filter| activations(hub, filter, true)))
        .route("/api/log/summary", get(summary))
        .route("/api/log/summary/page", get(page))
}

fn limited(filter: Chosen) -> Result<Filter, Refusal> {
    let Query(filter) = filter?;
    if let Err(several @ NameError::Several(_)) = filter.beacon() {
        return Err(unusable(several));
    }
    Ok(Filter { limit: Some(filter.limit.unwrap_or(100).min(limits::WEB_BURSTS)), ..filter })
}

async fn bursts(hub: Shared, filter: Chosen) -> Answer {
    let (filter, owners) = (limited(filter)?, hub.settings.owners_on_the_web());
    let read = read_log(&hub, move |reader| {
        let mut bursts = Vec::new();
        reader.bursts(&filter, |record| {
            bursts.push(record.shown(owners));
            Ok(())
        })?;
        Ok(bursts)
    });
    answer(read.await?)
}

async fn activations(hub: Shared, filter: Chosen, alerts_only: bool) -> Answer {
    let (filter, owners) = (limited(filter)?, hub.settings.owners_on_the_web());
    let read = read_log(&hub, move |reader| {
        let mut all = Vec::new();
        reader.activations(&filter, alerts_only, |activation, alert| {
            let mut view = json!(ActivationView::new(activation, owners));
            if let Some(alert) = alert {
                view["alert"] = json!({"open": alert.is_open(), "closed": alert.closed});
            }
            all.push(view);
            Ok(())
        })?;
        Ok(all)
    });
    answer(read.await?)
}

/// With the first of the register's rows that were not heard.
async fn summed(hub: &Arc<Hub>, filter: Chosen) -> Result<(Summary, Vec<Row>), Refusal> {
    let Filter { since, until, .. } = filter?.0;
    if since > until.or(since) || since > Some(now()) {
        return Err(unusable("the period has not begun, or ends before it begins"));
    }
    let settings = &hub.settings;
    let (names, shows_owners) =
        (settings.registry_names.clone(), settings.owners_on_the_web() == Owners::Shown);
    let registry =
        settings.registry.read().unwrap_or_else(std::sync::PoisonError::into_inner).clone();
    let read = read_log(hub, move |reader| {
        let used = Some(&*registry).filter(|_| shows_owners && !names.is_empty());
        let (mut summary, accounted) =
            summarise(reader, &Filter { since, until, ..Filter::default() }, used)?;
        let unheard =
            used.map(|it| accounted.unheard(it, None).take(limits::WEB_SUMMARY_ROWS + 1).collect());
        summary.withholds_owners = !shows_owners && !names.is_empty();
        summary.registries = used.map(|_| names).unwrap_or_default();
        if !shows_owners {
            summary.rows = summary.rows.into_iter().map(without_owner).collect();
        }
        Ok((summary, unheard.unwrap_or_default()))
    });
    read.await
}

/// It names what is kept, so that a new column is private until it is added here.
fn without_owner(mut row: Row) -> Row {
    row.findings.retain(|it| it.finding.source != registry::SOURCE);
    let Row {
        hex_id,
        registration,
        beacon_type,
        country,
        tests,
        last_test,
        distresses,
        bursts,
        last_heard,
        best_cn0_dbhz,
        best_level_dbfs,
        broke_test_rule,
        findings,
        ..
    } = row;
    let miscoded = findings.iter().any(|it| it.list == Some(List::Miscoded));
    Row {
        hex_id,
        registration,
        beacon_type,
        country,
        tests,
        last_test,
        distresses,
        bursts,
        last_heard,
        best_cn0_dbhz,
        best_level_dbfs,
        broke_test_rule,
        findings,
        miscoded,
        ..Row::default()
    }
}

async fn summary(hub: Shared, filter: Chosen) -> Answer {
    let (summary, unheard) = summed(&hub, filter).await?;
    let rows = || summary.rows.iter().chain(&unheard);
    let mut all = json!(summary);
    all["rows"] = json!(rows().take(limits::WEB_SUMMARY_ROWS).collect::<Vec<_>>());
    all["is_cut"] = json!(rows().count() > limits::WEB_SUMMARY_ROWS);
    answer(all)
}

async fn page(hub: Shared, filter: Chosen) -> Answer {
    let ((summary, unheard), mut page) = (summed(&hub, filter).await?, Vec::new());
    write_page(&summary, &mut page, unheard.into_iter()).map_err(anyhow::Error::from)?;
    let name = format!("attachment; filename=\"tests-{}.html\"", summary.since.strftime("%F"));
    Ok(([(CONTENT_DISPOSITION, name)], Html(page)).into_response())
}
