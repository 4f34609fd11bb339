//! What can be wrong with an export.

use std::collections::TryReserveError;

use crate::limits;

#[derive(Debug, thiserror::Error)]
#[error("registry {file}: {problem}")]
pub struct RegistryError {
    pub(super) file: String,
    pub(super) problem: Problem,
}

#[derive(Debug, thiserror::Error)]
pub enum Problem {
    #[error("{0}; check the path")]
    Unreadable(#[from] std::io::Error),
    #[error("the file is empty; it needs a row of headings, such as hex_id,registration,owner")]
    Empty,
    #[error("this is not a text table; save it as CSV, XLSX or ODS")]
    NotText,
    #[error(
        "no column to match by; head one hex_id, aircraft_address, registration, mmsi or call_sign, \
         or name it in a mapping file"
    )]
    NoKeyColumn,
    #[error(
        "a quotation mark in row {0} is not closed and swallows later rows; close or remove it"
    )]
    OpenQuote(u32),
    #[error("this is a web page or XML, not a table; download the export again, as CSV")]
    WebPage,
    #[error("it cannot be read as {format} ({cause}); fetch it again, or save it as CSV")]
    Damaged { format: &'static str, cause: String },
    #[error("line {0} holds a NUL character; remove it, or export the file again")]
    Nul(usize),
    #[error("other text stands before its JSON, which starts in line {0}; remove that text")]
    TextBeforeJson(usize),
    #[error("no table has a column to match by, and views are not read; export the view as CSV")]
    OnlyViews,
    #[error("its gzip holds {0}; unpack it first")]
    Packed(&'static str),
    #[error("it unpacks to more than {} MiB, the limit for its size; if that is right, give it as plain CSV", .0 >> 20)]
    UnpacksTooFar(u64),
    #[error("it holds more than {} GiB; leave out columns, or split it", limits::EXPORT_BYTES >> 30)]
    TooLarge,
    #[error(
        "its strings and repeated cells would take more than {} GiB of memory; save it as CSV",
        limits::WORKBOOK_MEMORY_BYTES >> 30
    )]
    WorkbookTooLarge,
    #[error("it has more than {0} {1}; leave some out, or split it")]
    TooMany(usize, &'static str),
    #[error(
        "row {} is longer than {} MiB; check that this is a table, with one entry a row",
        .0, limits::ROW_BYTES >> 20
    )]
    LongRow(u32),
    #[error(
        "there is not enough memory to load it; leave out rows or columns, or allow more memory"
    )]
    NoMemory,
    #[error("a database is read only from its file; give its path, or export it as CSV")]
    DatabaseInMemory,
    #[cfg(not(feature = "cli"))]
    #[error(
        "this build reads no workbooks or databases; save it as CSV, or turn on the default features"
    )]
    LeftOut,
    #[error("correct its .map.toml file: {0}")]
    Mapping(String),
}

impl From<TryReserveError> for Problem {
    fn from(_: TryReserveError) -> Self {
        Self::NoMemory
    }
}

impl Problem {
    pub fn damaged<E: ToString>(format: &'static str) -> impl Fn(E) -> Self + Copy {
        move |cause| Self::Damaged { format, cause: cause.to_string() }
    }
}
