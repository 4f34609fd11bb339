//! How much of its work the receiver does. A live receiver that falls behind does less.

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Effort {
    /// The most promising carrier of each frame, if its burst is steady.
    Least,
    /// The few most promising carriers, and the spread search when the noise floor rises.
    Reduced,
    /// All but the deep search.
    Usual,
    /// All that was asked for.
    #[default]
    Full,
}

impl Effort {
    /// How many carriers are tried of those that come up in one frame.
    pub(super) fn carriers_a_frame(self) -> usize {
        match self {
            Self::Least => 1,
            Self::Reduced => 3,
            // This bounds the work on a band full of lines.
            Self::Usual | Self::Full => 24,
        }
    }
}
