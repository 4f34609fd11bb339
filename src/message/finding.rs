//! Something amiss in a message or in how a beacon is coded.

use serde::Serialize;
use std::borrow::Cow;

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Finding {
    /// A stable name.
    pub rule: &'static str,
    /// `error`, `warning` or `note`.
    pub severity: &'static str,
    pub text: Cow<'static, str>,
    /// The document and clause.
    pub source: &'static str,
}

impl Finding {
    pub fn warning(
        rule: &'static str,
        source: &'static str,
        text: impl Into<Cow<'static, str>>,
    ) -> Self {
        Self { rule, severity: "warning", text: text.into(), source }
    }
}
