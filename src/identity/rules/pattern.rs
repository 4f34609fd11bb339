//! What a rule compares a fact with: text in which `?` is any one character and `*` any run.

use serde::Deserialize;

#[derive(Deserialize)]
#[serde(from = "String")]
pub enum Pattern {
    Exact(String),
    Wild(String),
}

impl From<String> for Pattern {
    fn from(text: String) -> Self {
        if text.contains(['*', '?']) { Self::Wild(text) } else { Self::Exact(text) }
    }
}

impl Pattern {
    pub fn fits(&self, value: &str) -> bool {
        match self {
            Self::Exact(text) => text == value,
            Self::Wild(text) => fits(text.as_bytes(), value.as_bytes()),
        }
    }
}

fn fits(pattern: &[u8], value: &[u8]) -> bool {
    match (pattern, value) {
        ([], _) => value.is_empty(),
        ([b'*'], _) => true,
        ([b'*', rest @ ..], _) => (0..=value.len()).any(|skip| fits(rest, &value[skip..])),
        ([wanted, pattern @ ..], [found, value @ ..]) => {
            (*wanted == b'?' || wanted == found) && fits(pattern, value)
        }
        (_, []) => false,
    }
}
