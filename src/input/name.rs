//! What the names that SDR programs give their files say.

use std::path::Path;
use std::sync::LazyLock;

use jiff::{civil, tz::Offset};
use regex_lite::Regex;

use super::facts::Facts;
use super::quantities;
use super::{Content, RawFormat};

#[derive(Clone, Copy, PartialEq)]
enum Zone {
    Utc,
    Unknown,
}

/// A pattern around a time stamp, the stamp's layout and its zone. The first that fits counts.
const STAMPS: [(&str, &str, Zone); 8] = [
    // SatDump
    (r"(\d{4}-\d\d-\d\d_\d\d-\d\d-\d\d)[\d-]*_\d+SPS_", "%Y-%m-%d_%H-%M-%S", Zone::Utc),
    // hackrf_transfer writes local time despite the Z.
    (r"HackRF_(\d{8}_\d{6})Z", "%Y%m%d_%H%M%S", Zone::Unknown),
    // SDR#, HDSDR, SDRuno
    (r"(\d{8}_\d{6})Z", "%Y%m%d_%H%M%S", Zone::Utc),
    (r"gqrx_(\d{8}_\d{6})_", "%Y%m%d_%H%M%S", Zone::Utc),
    // SDRconnect, URH
    (r"(\d{8}_\d{6})", "%Y%m%d_%H%M%S", Zone::Unknown),
    // SDR++
    (r"(\d\d-\d\d-\d\d_\d\d-\d\d-\d{4})", "%H-%M-%S_%d-%m-%Y", Zone::Unknown),
    // SDR Console
    (r"(\d\d-[a-z]{3}-\d{4} \d{6})", "%d-%b-%Y %H%M%S", Zone::Unknown),
    // SDRangel
    (r"(\d{4}-\d\d-\d\dT\d\d_\d\d_\d\d)", "%Y-%m-%dT%H_%M_%S", Zone::Unknown),
];

const CONTENTS: [(&str, Content); 2] = [
    (r"Hz_AF[^a-z]|audio_\d+Hz_|gqrx_\d{8}_\d{6}_\d+\.", Content::Audio),
    (
        r"Hz_(IQ|RF)[^a-z]|baseband_\d+Hz_|SDRuno_\d{8}_|SDRconnect_IQ_|-\d\d[\d-]*_\d+SPS_\d+Hz",
        Content::Iq,
    ),
];

/// gqrx alone gives no units: the centre, then for IQ the rate.
const GQRX: &str = r"gqrx_\d{8}_\d{6}_(\d+)(?:_(\d+)_fc)?";
const WORD: &str = r"\d+[a-z]*|[a-z][a-z0-9]*";

struct Patterns {
    stamps: [(Regex, &'static str, Zone); STAMPS.len()],
    contents: [(Regex, Content); CONTENTS.len()],
    gqrx: Regex,
    word: Regex,
}

static PATTERNS: LazyLock<Patterns> = LazyLock::new(|| {
    let compile = |pattern| Regex::new(&format!("(?i){pattern}")).expect("a constant pattern");
    Patterns {
        stamps: STAMPS.map(|(pattern, layout, zone)| (compile(pattern), layout, zone)),
        contents: CONTENTS.map(|(pattern, content)| (compile(pattern), content)),
        gqrx: compile(GQRX),
        word: compile(WORD),
    }
});

/// In lower case.
pub fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// Only the file's own name counts, not its folders'. `raw` is whether the file has no header.
pub fn facts(path: &Path, raw: bool) -> Facts {
    let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    let [center_hz, rate_hz] = quantities::read(&name, raw).map(|it| it.value);
    // As in rtl_433, a later word overrules an earlier one.
    let format =
        PATTERNS.word.find_iter(&name).filter_map(|it| RawFormat::from_word(it.as_str())).last();
    let mut facts = Facts { center_hz, rate_hz, format, ..Facts::default() };
    if let Some(found) = PATTERNS.gqrx.captures(&name) {
        let number = |group| found.get(group)?.as_str().parse().ok();
        facts.center_hz = number(1);
        if let Some(rate_hz) = number(2) {
            facts.rate_hz = Some(rate_hz);
            facts.format = facts.format.or(Some(RawFormat::Cf32));
        }
    }
    facts.format = RawFormat::from_extension(&extension(path)).or(facts.format);
    facts.content = PATTERNS.contents.iter().find(|row| row.0.is_match(&name)).map(|row| row.1);
    if facts.content == Some(Content::Iq) {
        // SatDump names a format by one of its two values.
        let of_pairs = || RawFormat::from_word(&format!("c{}", extension(path)));
        facts.format = facts.format.map(RawFormat::paired).or_else(of_pairs);
    }
    let stamp = PATTERNS.stamps.iter().find_map(|(pattern, layout, zone)| {
        Some((civil::DateTime::strptime(layout, &pattern.captures(&name)?[1]).ok()?, *zone))
    });
    match stamp {
        Some((time, Zone::Utc)) => facts.start_time = Offset::UTC.to_timestamp(time).ok(),
        _ => facts.local_time = stamp.map(|(time, _)| time),
    }
    facts
}

/// What is unclear of the centre, and of the rate.
pub fn doubts(path: &Path, raw: bool) -> [Option<String>; 2] {
    let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    quantities::read(&name, raw).map(|it| it.doubt)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_the_names_of_wav_files() {
        let (iq, audio) = (Some(Content::Iq), Some(Content::Audio));
        #[rustfmt::skip]
        let names = [
            ("SDRSharp_20140728_132746Z_227360kHz_IQ.wav", 227.36e6, iq, "2014-07-28T13:27:46Z"),
            ("elt SDRSharp_20170821_180000Z_7086000Hz_AF.wav", 7.086e6, audio, "2017-08-21T18:00:00Z"),
            ("HDSDR_20180225_174354Z_7255kHz_RF.wav", 7.255e6, iq, "2018-02-25T17:43:54Z"),
            ("SDRuno_20200907_184033Z_88110kHz.wav", 88.11e6, iq, "2020-09-07T18:40:33Z"),
            ("gqrx_20251107_182558_406025000.wav", 406.025e6, audio, "2025-11-07T18:25:58Z"),
            ("baseband_137900000Hz_11-09-41_12-08-2023.wav", 137.9e6, iq, "2023-08-12T11:09:41"),
            ("audio_406028000Hz_11-09-41_12-08-2023.WAV", 406.028e6, audio, "2023-08-12T11:09:41"),
            ("SDRconnect_IQ_20250211_155243_98500000HZ.wav", 98.5e6, iq, "2025-02-11T15:52:43"),
            ("HackRF_20240102_030405Z_406000kHz_IQ.wav", 406e6, iq, "2024-01-02T03:04:05"),
            ("04-Jan-2023 210307.838 500.512MHz 000.wav", 500.512e6, None, "2023-01-04T21:03:07"),
        ];
        for (name, center_hz, content, time) in names {
            let start_time = time.parse().ok();
            let local_time = time.parse().ok().filter(|_| start_time.is_none());
            let center_hz = Some(center_hz);
            let expected = Facts { center_hz, content, start_time, local_time, ..Facts::default() };
            assert_eq!(facts(Path::new(name), false), expected, "{name}");
        }
    }

    #[test]
    fn reads_the_names_of_raw_files() {
        use RawFormat::*;
        for (name, expected) in [
            ("g027_433.92M_250k.cu8", (Cu8, Some(433.92e6), Some(250e3))),
            ("1024k/a_2.4M.CS16", (Cs16, Some(2.4e6), None)),
            ("a-406.05MHz-2.4Msps.complex16s", (Cs8, Some(406.05e6), Some(2.4e6))),
            ("gqrx_20251107_182558_116000000_1800000_fc.raw", (Cf32, Some(116e6), Some(1.8e6))),
            ("rtlsdr_20210215_103300000_1102500_cu8.bin", (Cu8, None, None)),
            (
                "HackRF-20240102_030405-406_025MHz-2_4MSps-2_4MHz.complex32s",
                (Cs16, Some(406.025e6), Some(2.4e6)),
            ),
            ("2024-01-02_03-04-05_48000SPS_406025000Hz.f32", (Cf32, Some(406.025e6), Some(48e3))),
            ("2024-01-02_03-04-05-120_48000SPS_406025000Hz.s8", (Cs8, Some(406.025e6), Some(48e3))),
            ("cs8_250k_1024k.cfile", (Cf32, None, Some(1024e3))),
        ] {
            let found = facts(Path::new(name), true);
            assert_eq!((found.format.unwrap(), found.center_hz, found.rate_hz), expected, "{name}");
        }
    }

    #[test]
    fn other_numbers_say_nothing() {
        for name in ["walk_100m.wav", "tone_1000Hz.wav", "20241399_256161Z.wav", "mp3_128k.mp3"] {
            assert_eq!(facts(Path::new(name), false), Facts::default(), "{name}");
        }
    }
}
