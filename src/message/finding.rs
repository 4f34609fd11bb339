//! Something amiss in a message or in how a beacon is coded.

use std::borrow::Cow;

use serde::{Deserialize, Serialize};

use crate::named_enum::named_enum;

named_enum! {
    pub enum Severity {
        Error = "error",
        Warning = "warning",
        Note = "note",
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub struct Finding {
    /// A stable name.
    pub rule: Cow<'static, str>,
    pub severity: Severity,
    pub text: Cow<'static, str>,
    /// The document and clause.
    pub source: Cow<'static, str>,
}

impl Finding {
    pub fn new(
        severity: Severity,
        rule: &'static str,
        source: &'static str,
        text: impl Into<Cow<'static, str>>,
    ) -> Self {
        Self { rule: rule.into(), severity, text: text.into(), source: source.into() }
    }

    pub fn warning(
        rule: &'static str,
        source: &'static str,
        text: impl Into<Cow<'static, str>>,
    ) -> Self {
        Self::new(Severity::Warning, rule, source, text)
    }
}
