//! Recordings with damaged headers, sidecars and names.

use std::ffi::OsStr;
use std::fs;

use fastrand::Rng;
use serde_json::{Value, json};

use crate::case::{Case, fuzz};
use crate::mutate::{self, pick, word};
use crate::seeds::{BURST, TIME};

/// A burst that is read in another format takes long to give up on, so those get only its lead-in.
fn samples(is_cs16: bool) -> &'static [u8] {
    if is_cs16 { &BURST } else { &BURST[..4800] }
}

/// Decodes a batch in one call. `make` is given a stem, and returns the name of what it wrote.
fn decode(kind: &str, files: usize, make: impl Fn(&Case, &mut Rng, &str) -> String) {
    fuzz(kind, 1, |case, rng| {
        let names: Vec<_> = case.batch(files).map(|it| make(case, rng, &it.to_string())).collect();
        let options = word(rng, "--json --csv --verbose --measure --save-bursts=saved");
        let names: Vec<_> = names.iter().map(OsStr::new).collect();
        case.start(&format!("decode --threads 1 {options} --"), &names).finish();
    });
}

fn written(case: &Case, name: String, bytes: impl AsRef<[u8]>) -> String {
    case.write(&name, bytes);
    name
}

fn chunk(name: &str, body: &[u8]) -> Vec<u8> {
    [name.as_bytes(), &(body.len() as u32).to_le_bytes(), body, &vec![0; body.len() % 2]].concat()
}

fn shorts(values: &[u16]) -> Vec<u8> {
    values.iter().flat_map(|it| it.to_le_bytes()).collect()
}

fn wav(rng: &mut Rng) -> Vec<u8> {
    let (tag, bits) = pick(rng, &[(1, 16), (1, 16), (1, 8), (1, 24), (1, 32), (3, 32), (3, 64)]);
    let channels = rng.u16(1..=2);
    let frame = channels * bits / 8;
    let plain = [tag, channels, 8000, 0, frame.wrapping_mul(8000), 0, frame, bits];
    let extension = [22, bits, 3, 0, tag, 0, 0, 0x10, 0x80, 0xAA00, 0x3800, 0x719B];
    let format = pick(rng, &[plain.to_vec(), [&[0xFFFE], &plain[1..], &extension].concat()]);
    let data = samples((bits, channels) == (16, 2));
    let time = [2025, 1, 5, 31, 12, 0, 0, 0];
    let binary = [shorts(&time), shorts(&time), 406_025_000_u32.to_le_bytes().into()].concat();
    let xml = r#"<Definition RadioCenterFreq="406025000" UTCSeconds="1738324800"/>"#;
    let xml = mutate::text(rng, xml);
    let auxi = pick(rng, &[binary, shorts(&xml.encode_utf16().collect::<Vec<_>>()), xml.into()]);
    let chunks = [chunk("fmt ", &shorts(&format)), chunk("auxi", &auxi)].concat();
    if rng.bool() {
        let parts = data.chunks(pick(rng, &[2048, data.len()])).flat_map(|it| chunk("data", it));
        return chunk("RIFF", &[b"WAVE", &*chunks, &parts.collect::<Vec<_>>()].concat());
    }
    let sizes = [chunks.len() + data.len() + 48, data.len(), data.len() / usize::from(frame), 0];
    let sizes = chunk("ds64", &sizes.map(|it| (it as u64).to_le_bytes()).concat()[..28]);
    [&b"RF64\xFF\xFF\xFF\xFFWAVE"[..], &sizes, &chunks, b"data\xFF\xFF\xFF\xFF", data].concat()
}

#[test]
fn wav_and_rf64() {
    decode("WAV", 30, |case, rng, stem| {
        let valid = wav(rng);
        written(case, format!("{stem}.wav"), mutate::bytes(rng, &valid))
    });
}

fn metadata(rng: &mut Rng, stem: &str) -> Value {
    let datatype = word(rng, "ci16_le ci16_le ci16_le cu8 ri16_be cf32_le rf64_be cu32_be");
    let capture = |start: u32, center_hz: f64| {
        json!({"core:sample_start": start, "core:global_index": start, "core:header_bytes": 0,
            "core:frequency": center_hz, "core:datetime": TIME})
    };
    json!({
        "global": {"core:datatype": datatype, "core:sample_rate": 8000, "core:num_channels": 1,
            "core:dataset": format!("{stem}.sigmf-data"), "core:offset": 0, "core:trailing_bytes": 0},
        "captures": [capture(0, 406.025e6), capture(100, 406.025e6), capture(7000, 406.04e6)],
    })
}

#[test]
fn sigmf_pairs() {
    decode("SigMF pair", 20, |case, rng, stem| {
        let valid = metadata(rng, stem);
        case.write(
            &format!("{stem}.sigmf-data"),
            samples(valid["global"]["core:datatype"] == "ci16_le"),
        );
        written(case, format!("{stem}.sigmf-meta"), mutate::json(rng, &valid))
    });
}

#[test]
fn sigmf_archives() {
    decode("SigMF archive", 20, |case, rng, stem| {
        let (valid, mut archive) = (metadata(rng, "a"), tar::Builder::new(Vec::new()));
        let damaged = mutate::json(rng, &valid);
        let meta = pick(rng, &[damaged, valid.to_string().into()]);
        let data = samples(valid["global"]["core:datatype"] == "ci16_le");
        for (name, bytes) in [("a/a.sigmf-meta", &*meta), ("a/a.sigmf-data", data)] {
            let mut header = tar::Header::new_gnu();
            header.set_path(name).unwrap();
            header.set_size(bytes.len() as u64);
            if rng.u8(..4) == 0 {
                // A first byte of 0x80 makes the size binary.
                let size = u128::from(rng.u64(..) >> rng.u8(..64)) | 1 << 95;
                header.as_old_mut().size.copy_from_slice(&size.to_be_bytes()[4..]);
            }
            header.set_cksum();
            archive.append(&header, bytes).unwrap();
        }
        let archive = archive.into_inner().unwrap();
        let bytes = if rng.u8(..3) == 0 { mutate::bytes(rng, &archive) } else { archive };
        written(case, format!("{stem}.sigmf"), bytes)
    });
}

#[test]
fn sdriq() {
    decode("sdriq", 20, |case, rng, stem| {
        let fields = [406_025_000, 1_738_324_800_000, pick(rng, &[16, 24])].map(u64::to_le_bytes);
        let mut header = mutate::bytes(rng, &[&8000_u32.to_le_bytes(), &*fields.concat()].concat());
        header.extend((crc32fast::hash(&header) ^ u32::from(rng.u8(..4) == 0)).to_le_bytes());
        header.extend(&BURST[..pick(rng, &[0, 3, BURST.len(), BURST.len()])]);
        written(case, format!("{stem}.sdriq"), header)
    });
}

#[test]
fn portapack_sidecars() {
    decode("PortaPack", 10, |case, rng, stem| {
        let sidecar = mutate::file(rng, "sample_rate=8000\r\ncenter_frequency=406025000\r\n");
        case.write(&format!("{stem}.TXT"), sidecar);
        written(case, format!("{stem}.C16"), &*BURST)
    });
}

#[test]
fn compressed_audio() {
    decode("compressed audio", 10, |case, rng, stem| {
        let names = "burst.flac burst.m4a burst.mp3 burst.ogg burst.opus burst.webm burst.aiff burst.caf \
                     mulaw.wav adpcm.wav";
        let name = word(rng, names);
        written(case, format!("{stem}{name}"), mutate::bytes(rng, &sample(name)))
    });
}

fn sample(name: &str) -> Vec<u8> {
    fs::read(format!("{}/tests/cli/compressed/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

#[test]
fn gnu_radio_metadata() {
    decode("GNU Radio", 10, |case, rng, stem| {
        if rng.bool() {
            return written(case, format!("{stem}.dat"), mutate::bytes(rng, &sample("inline.dat")));
        }
        case.write(&format!("{stem}.dat.hdr"), mutate::bytes(rng, &sample("detached.dat.hdr")));
        written(case, format!("{stem}.dat"), sample("detached.dat"))
    });
}

#[test]
fn inspected_and_compared_files() {
    fuzz("inspection", 4, |case, rng| {
        let valid = wav(rng);
        case.write("a.wav", mutate::bytes(rng, &valid));
        let stretch = word(rng, "--verbose --from=0.4 --to=0.3 --from=1e5 --content=audio");
        case.start(&format!("inspect a.wav --json -o a.html {stretch}"), &[]).finish();
        let burst = json!({"start_s": 0.5, "offset_hz": 0, "hex_id": "A", "status": "verified"});
        let run = json!({"type": "regression", "source": "a/b", "version": "1", "bursts": [burst]});
        ["before", "after"].into_iter().for_each(|name| case.write(name, mutate::json(rng, &run)));
        case.start("compare before after", &[]).finish();
    });
}

#[test]
fn file_names() {
    let names = [
        "gqrx_20250131_120000_406000000_8000_fc.raw",
        "SDRSharp_20250131_120000Z_406025kHz_8ksps_IQ.cs16",
        "baseband_406025000Hz_13-00-00_31-01-2025_8000sps.cs16",
        "31-Jan-2025 130000.000 406.025MHz 0.008Msps.s16",
        "HackRF_20250131_130000Z_406000kHz_IQ.wav",
        "g001_406.025M_8k.cs16",
        "HackRF-20250131_120000-406_025MHz-0_008MSps-8KHz.cs16",
        "2025-01-31_12-00-00_8000SPS_406025000Hz.s16",
    ];
    decode("file name", 20, |case, rng, stem| {
        let valid = pick(rng, &names);
        // Some file systems take no longer names.
        let name = mutate::text(rng, valid).replace(['/', '\0'], "");
        let name = &name[..(0..=240).rfind(|&end| name.is_char_boundary(end)).unwrap()];
        let name = if name.trim_matches('.').is_empty() { valid } else { name };
        fs::create_dir(case.path(stem)).unwrap();
        let bytes =
            if valid.ends_with("wav") { wav(rng) } else { samples(valid.ends_with("cs16")).into() };
        written(case, format!("{stem}/{name}"), bytes)
    });
}
