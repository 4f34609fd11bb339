//! Files that are plainly something else, and must not be taken for raw samples.

const UNPACK: &str = "unpack it first";
pub const CONVERT: &str = "convert it to WAV, as with ffmpeg -i FILE out.wav";
const EXPORT: &str = "export its samples as WAV, SigMF or raw IQ";
const OTHER: &str = "name a recording";

/// How each starts, what it is, and what to do.
const KINDS: [(&[u8], &str, &str); 26] = [
    (b"\x1F\x8B\x08\x00", "packed by gzip", UNPACK),
    (b"\x1F\x8B\x08\x08", "packed by gzip", UNPACK),
    (b"PK\x03\x04", "a ZIP archive", UNPACK),
    (b"\x28\xB5\x2F\xFD", "packed by Zstandard", UNPACK),
    (b"\xFD7zXZ", "packed by xz", UNPACK),
    (b"BZh91AY", "packed by bzip2, as URH's .coco is", UNPACK),
    (b"7z\xBC\xAF", "a 7-Zip archive", UNPACK),
    (b"Rar!\x1A", "a RAR archive", UNPACK),
    (b"#!AMR", "AMR audio", CONVERT),
    (b"\x02#!SILK", "SILK audio", CONVERT),
    (b"\x30\x26\xB2\x75", "Windows Media", CONVERT),
    (b".snd", "Sun AU audio", CONVERT),
    (b"riff\x2E\x91", "Wave64 audio", CONVERT),
    (b"RIFX", "big-endian WAV", CONVERT),
    (b"wvpk", "WavPack audio", CONVERT),
    (b"Creative Voice", "Creative Voice audio", CONVERT),
    (b"NIST_1A", "NIST SPHERE audio", CONVERT),
    (b"FLV\x01", "Flash video", CONVERT),
    (b"ZIQ_", "SatDump's ZIQ", EXPORT),
    (b"\x89HDF", "HDF5", EXPORT),
    (b"\x93NUMPY", "a NumPy array", EXPORT),
    (b"MATLAB ", "a MATLAB file", EXPORT),
    (b"BLUEEEEI", "a Midas BLUE file", EXPORT),
    (b"SQLite format", "a database", "for a station's log, use rx406 log"),
    (b"%PDF-", "a PDF document", OTHER),
    (b"\x89PNG", "a picture", OTHER),
];

/// Why it cannot be read, if it is one of these.
pub fn refusal(start: &[u8]) -> Option<String> {
    let is_speex = start.starts_with(b"OggS") && start.get(28..33) == Some(b"Speex");
    let known = KINDS.into_iter().find(|it| start.starts_with(it.0)).map(|it| (it.1, it.2));
    let (kind, remedy) = known.or(is_speex.then_some(("Speex audio", CONVERT)))?;
    Some(format!("it is {kind}, which rx406 does not read; {remedy}"))
}

/// The same by marks that samples may have by chance, for a file whose format nobody states.
pub fn suspicion(start: &[u8]) -> Option<String> {
    /// Each packet of a transport stream starts with a G.
    const PACKET_BYTES: usize = 188;
    let kind = match start {
        [0, 0, 1, 0xBA, ..] => "MPEG video",
        [0x0B, 0x77, ..] => "AC-3 audio",
        [0xFF, 0xF4 | 0xF5 | 0xFC | 0xFD, ..] => "MP2 audio",
        _ if (0..4).all(|it| start.get(it * PACKET_BYTES) == Some(&b'G')) => {
            "an MPEG transport stream"
        }
        _ => return None,
    };
    Some(format!(
        "it starts like {kind}, which rx406 does not read; {CONVERT}, or if it is raw IQ give --format"
    ))
}
