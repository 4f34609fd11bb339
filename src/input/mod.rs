//! Files, pipes, sockets and radios, as blocks of samples with their metadata.

mod address;
#[cfg_attr(not(feature = "audio"), path = "no_card.rs")]
mod card;
mod clock;
mod container;
mod encoding;
mod facts;
mod feed;
mod link;
mod live;
mod name;
mod pcm;
mod quantities;
mod radio;
mod raw;
mod recording;
mod resolve;
mod sidecar;
mod source;
mod stored;
mod timeline;
mod udp;

pub use address::{connect, resolve as resolve_address};
pub use card::{list_cards, open_card};
pub use clock::ArrivalClock;
pub use feed::Feed;
pub use live::Paced;
pub use radio::{
    Description, Gain, RadioSettings, Setting, list_radios, open_heimdall, open_radio,
    open_rtl_tcp, shared_serial, why_no_radio,
};
pub use raw::RawFormat;
pub use recording::{
    Overrides, companion, is_named_as_samples, is_recording, open_file, open_parts, open_stdin,
};
pub use source::{Block, Content, Read, Remedy, Reopen, Seekable, Source, StreamInfo, greeting};
pub use udp::open_udp;
