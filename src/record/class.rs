//! Whether a message is a call for help.

use crate::message::{Meaning, Purpose};
use crate::named_enum::named_enum;

named_enum! {
    #[derive(Default)]
    #[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
    pub enum Class {
        Distress = "distress",
        Cancellation = "cancellation",
        SelfTest = "self-test",
        TestProtocol = "test-protocol",
        System = "system",
        AnnouncedTest = "announced-test",
        #[cfg_attr(feature = "cli", value(skip))]
        Id = "id",
        #[default]
        Unverified = "unverified",
    }
}

impl Class {
    /// An ID only names a beacon, and does not say that it sent anything.
    pub(super) fn of(meaning: &Meaning, is_id: bool, is_self_test: bool) -> Self {
        match meaning.purpose {
            _ if is_id => Self::Id,
            Purpose::System => Self::System,
            _ if is_self_test => Self::SelfTest,
            Purpose::Test => Self::TestProtocol,
            _ if meaning.fields.get("cancellation").is_some() => Self::Cancellation,
            Purpose::Distress => Self::Distress,
        }
    }
}
