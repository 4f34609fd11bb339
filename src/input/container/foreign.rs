//! Files that are plainly something else, and must not be taken for raw samples.

const UNPACK: &str = "unpack it first";
const CONVERT: &str = "convert it to WAV, as with ffmpeg -i FILE out.wav";
const EXPORT: &str = "export its samples as WAV, SigMF or raw IQ";
const OTHER: &str = "name a recording";

/// How each starts, what it is, and what to do.
const KINDS: [(&[u8], &str, &str); 24] = [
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
    let (_, kind, remedy) = KINDS.iter().find(|it| start.starts_with(it.0))?;
    Some(format!("it is {kind}, which rx406 does not read; {remedy}"))
}
