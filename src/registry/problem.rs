//! What can be wrong with an export.

#[derive(Debug, thiserror::Error)]
#[error("registry {file}: {problem}")]
pub struct RegistryError {
    pub(super) file: String,
    pub(super) problem: Problem,
}

#[derive(Debug, thiserror::Error)]
pub enum Problem {
    #[error("{0}; check the path given to --registry")]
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
    #[error("it unpacks to more than 1 GiB; if that is right, give it as plain CSV")]
    TooLarge,
    #[error("correct its .map.toml file: {0}")]
    Mapping(String),
}

impl Problem {
    pub fn damaged<E: ToString>(format: &'static str) -> impl Fn(E) -> Self + Copy {
        move |cause| Self::Damaged { format, cause: cause.to_string() }
    }
}

/// Something that could not be taken at face value.
#[derive(Clone, Debug, PartialEq)]
pub struct Warning {
    /// `None` if it concerns the whole file.
    pub row: Option<u32>,
    pub text: String,
}

impl Warning {
    pub fn of_file(text: impl Into<String>) -> Self {
        Self { row: None, text: text.into() }
    }

    pub fn of_row(row: u32, text: impl Into<String>) -> Self {
        Self { row: Some(row), text: text.into() }
    }
}

impl std::fmt::Display for Warning {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self.row {
            Some(row) => write!(out, "row {row}: {}", self.text),
            None => out.write_str(&self.text),
        }
    }
}
