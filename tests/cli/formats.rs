//! One burst in every kind of file, and headers that cannot be believed.

use std::fs;
use std::path::Path;
use std::process::Output;

use serde_json::{Value, json};
use tempfile::{TempDir, tempdir};

use crate::recordings::{assert_bursts_at, synth};
use crate::{records, rx406, stderr};

const RATE_HZ: u32 = 16_000;
const CENTER_HZ: u32 = 406_025_000;
const START: &str = "2025-01-31T12:00:00Z";
const START_S: u64 = 1_738_324_800;

/// A folder, and a burst whose values every encoding holds exactly.
struct Bench(TempDir, Vec<i8>);

impl Bench {
    fn new() -> Self {
        let folder = tempdir().unwrap();
        let path = synth(folder.path(), ".burst.cs8", 1, "--rate 16k --offset 3k --cn0 50");
        Self(folder, bytemuck::cast_slice(&fs::read(path).unwrap()).to_vec())
    }

    /// As a SigMF value type, `i24`, or SDRangel's `i24in32`.
    fn samples(&self, kind: &str) -> Vec<u8> {
        let store = |&value: &i8| {
            let mut bytes = match kind.split('_').next().unwrap() {
                "f32" => (f32::from(value) / 128.0).to_le_bytes().to_vec(),
                "f64" => (f64::from(value) / 128.0).to_le_bytes().to_vec(),
                "i24in32" => (i32::from(value) << 16).to_le_bytes().to_vec(),
                integer => {
                    let top = value.cast_unsigned() ^ if kind.starts_with('u') { 0x80 } else { 0 };
                    [vec![0; integer[1..].parse::<usize>().unwrap() / 8 - 1], vec![top]].concat()
                }
            };
            if kind.ends_with("_be") {
                bytes.reverse();
            }
            bytes
        };
        self.1.iter().flat_map(store).collect()
    }

    fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        fs::write(self.0.path().join(name), bytes).unwrap();
    }

    fn decode(&self, name: &str, bytes: impl AsRef<[u8]>, options: &str) -> Output {
        self.write(name, bytes);
        let mut command = rx406();
        command.current_dir(self.0.path()).args(["decode", "--json", name]);
        command.args(options.split_whitespace()).output().unwrap()
    }
}

fn chunk(id: &str, body: &[u8]) -> Vec<u8> {
    [id.as_bytes(), &(body.len() as u32).to_le_bytes(), body, &[0][..body.len() % 2]].concat()
}

fn wav(tag: u16, bits: u16, before: &[u8], samples: &[u8], after: &[u8]) -> Vec<u8> {
    let format = [tag, 2, RATE_HZ as u16, 0, 0, 0, bits / 4, bits];
    let format = chunk("fmt ", bytemuck::cast_slice(&format));
    chunk("RIFF", &[b"WAVE", before, &format, &chunk("data", samples), after].concat())
}

fn rf64(samples: &[u8], size: u64, after: &[u8]) -> Vec<u8> {
    let ds64 = [size + 72 + after.len() as u64, size, size / 4, 0];
    let file = wav(1, 16, &chunk("ds64", &bytemuck::cast_slice(&ds64)[..28]), samples, after);
    patched(&patched(&file, 0, b"RF64\xFF\xFF\xFF\xFF"), 76, &[0xFF; 4])
}

fn patched(file: &[u8], at: usize, bytes: &[u8]) -> Vec<u8> {
    [&file[..at], bytes, &file[at + bytes.len()..]].concat()
}

fn sdriq(start: u64, bits: u32) -> Vec<u8> {
    let (center, start) = (u64::from(CENTER_HZ).to_le_bytes(), start.to_le_bytes());
    let head = [&RATE_HZ.to_le_bytes()[..], &center, &start, &bits.to_le_bytes(), &[0; 4]].concat();
    [&head[..], &crc32fast::hash(&head).to_le_bytes()].concat()
}

fn sigmf(datatype: &str) -> Value {
    json!({
        "global": {"core:datatype": datatype, "core:version": "1.2.5", "core:sample_rate": RATE_HZ},
        "captures": [{"core:sample_start": 0, "core:frequency": CENTER_HZ, "core:datetime": START}],
    })
}

fn archive(files: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = tar::Builder::new(Vec::new());
    for (name, bytes) in files {
        let mut header = tar::Header::new_ustar();
        header.set_size(bytes.len() as u64);
        archive.append_data(&mut header, name, *bytes).unwrap();
    }
    archive.into_inner().unwrap()
}

#[track_caller]
fn only_record(output: &Output) -> Value {
    assert_eq!((output.status.code(), stderr(output).as_str()), (Some(0), ""));
    let mut found = records(output);
    assert_bursts_at(&found, &[0.5], 0.02);
    found[0]["source"].take();
    found.remove(0)
}

#[test]
fn one_burst_gives_the_same_record_in_every_form() {
    let bench = Bench::new();
    let pcm = bench.samples("i16");
    let timed = &format!("--start-time {START}");
    let told = &format!("{timed} --center 406.025M");
    let expected = only_record(&bench.decode("a.cs16", &pcm, &format!("{told} --rate 16k")));
    assert!(expected["channel"] == "C" && expected["time"].is_string());
    let same = |name: &str, bytes: &[u8], options: &str| {
        let mut found = only_record(&bench.decode(name, bytes, options));
        // Unsigned bytes have their zero half a step away.
        for field in ["cn0_dbhz", "level_dbfs"].into_iter().filter(|_| name.contains("u8")) {
            assert!(
                (found[field].as_f64().unwrap() - expected[field].as_f64().unwrap()).abs() < 0.3
            );
            found[field] = expected[field].clone();
        }
        assert_eq!(found, expected, "{name}");
    };

    for (kind, tag, bits) in
        [("u8", 1, 8), ("i24", 1, 24), ("i32", 1, 32), ("f32", 3, 32), ("f64", 3, 64)]
    {
        same(&format!("{kind} ö'#$.WAV"), &wav(tag, bits, &[], &bench.samples(kind), &[]), told);
    }
    let (plain, tags) = (wav(1, 16, &[], &pcm, &[]), chunk("LIST", &[0x7F; 9001]));
    same("streamed.wav", &patched(&plain, 40, &[0xFF; 4]), told);
    same("tagged.wav", &wav(1, 16, &tags, &pcm, &tags), told);
    same("rf64.wav", &rf64(&pcm, pcm.len() as u64, &tags), told);
    same("SDRSharp_20250131_120000Z_406025kHz_IQ.wav", &plain, "");
    same("baseband_406025000Hz_13-00-00_31-01-2025.wav", &plain, timed);
    let mut auxi = [0u16; 82];
    auxi[..5].copy_from_slice(&[2025, 1, 5, 31, 12]);
    let auxi = chunk("auxi", &patched(bytemuck::cast_slice(&auxi), 32, &CENTER_HZ.to_le_bytes()));
    same("HDSDR_20250131_120001Z_406000kHz_RF.wav", &wav(1, 16, &auxi, &pcm, &[]), "");
    same("trailing.wav", &wav(1, 16, &[], &pcm, &auxi), timed);
    let xml = format!(
        r#"<SDR-XML-Root><Definition RadioCenterFreq="{CENTER_HZ}" UTCSeconds="{START_S}"/>"#
    );
    let xml: Vec<u8> = xml.encode_utf16().flat_map(u16::to_le_bytes).collect();
    same("31-Jan-2025 130000.000 406.025MHz.wav", &wav(1, 16, &chunk("auxi", &xml), &pcm, &[]), "");

    same("gqrx_20250131_120000_406025000_16000_fc.raw", &bench.samples("f32"), "");
    same("g001_406.025M_16k.cs32", &bench.samples("i32"), timed);
    same("g001_433.92M_250k.cu8.cs8", &bench.samples("i8"), &format!("{told} --rate 16k"));
    bench.write("BBD_0001.TXT", "sample_rate=16000\r\ncenter_frequency=406025000\r\n");
    same("BBD_0001.C16", &pcm, timed);
    same("BBD_0001.C8", &bench.samples("i8"), timed);
    same("a.sdriq", &[sdriq(START_S, 16).repeat(2), pcm.clone()].concat(), "");
    same("b.sdriq", &[sdriq(START_S * 1000, 24), bench.samples("i24in32")].concat(), "");

    let wide = ["i16", "u16", "i32", "u32", "f32", "f64"];
    let wide = wide.iter().flat_map(|kind| [format!("{kind}_le"), format!("{kind}_be")]);
    for kind in wide.chain(["i8".into(), "u8".into()]) {
        bench.write(&format!("{kind}.sigmf-meta"), sigmf(&format!("c{kind}")).to_string());
        same(&format!("{kind}.sigmf-data"), &bench.samples(&kind), "");
    }
    // A header inside the burst, between two captures that follow one another.
    let mut meta = sigmf("ci16_le");
    let capture = json!({"core:sample_start": 12_000, "core:header_bytes": 999});
    meta["captures"].as_array_mut().unwrap().push(capture);
    let data = [&pcm[..48_000], &[0x7F; 999], &pcm[48_000..]].concat();
    let meta = meta.to_string();
    same(
        "a.sigmf",
        &archive(&[("a/a.sigmf-data", &data), ("a/a.sigmf-meta", meta.as_bytes())]),
        "",
    );
}

#[test]
fn a_local_time_is_explained_and_not_passed_off_as_utc() {
    let bench = Bench::new();
    let file = wav(1, 16, &[], &bench.samples("i16"), &[]);
    let output = bench.decode("HackRF_20250131_130000Z_406025kHz_IQ.wav", file, "--verbose");
    assert!(records(&output)[0].get("time").is_none());
    for line in
        ["16000 S/s, from the WAV header", "406025000 Hz, from the file's name", "unknown zone"]
    {
        assert!(stderr(&output).contains(line), "{}", stderr(&output));
    }
}

#[test]
fn a_piped_wav_stream_is_read_past_a_size_that_is_too_small() {
    let file = wav(1, 16, &[], &Bench::new().samples("i16"), &[]);
    let file = patched(&patched(&file, 4, &[137, 0, 0, 0]), 40, &[101, 0, 0, 0]);
    let output = rx406().args(["decode", "--json", "-"]).write_stdin(file).output().unwrap();
    assert_bursts_at(&records(&output), &[0.5], 0.02);
    assert!(stderr(&output).contains("understates"));
}

#[test]
fn each_tuning_gap_and_archived_recording_keeps_its_own_frequency_and_time() {
    let bench = Bench::new();
    let (pcm, frames) = (bench.samples("i16"), bench.1.len() / 2);
    let mut meta = sigmf("ci16_le");
    meta["captures"].as_array_mut().unwrap().extend([
        json!({"core:sample_start": frames, "core:global_index": 60 * RATE_HZ}),
        json!({"core:sample_start": 2 * frames, "core:frequency": CENTER_HZ + 3000,
               "core:datetime": "2025-01-31T13:00:00Z"}),
    ]);
    let mut array = sigmf("ci16_le");
    array["global"]["core:num_channels"] = 2.into();
    let two: Vec<u8> = pcm.chunks(4).flat_map(|sample| [sample, &[9; 4]].concat()).collect();
    let file = archive(&[
        ("a.sigmf-meta", meta.to_string().as_bytes()),
        ("a.sigmf-data", &pcm.repeat(3)),
        ("bad.sigmf-meta", b"{"),
        ("b.sigmf-meta", array.to_string().as_bytes()),
        ("b.sigmf-data", &two),
    ]);
    let output = bench.decode("x.sigmf", file, "");
    let summary = |record: &Value| {
        let [source, channel, time] =
            ["source", "channel", "time"].map(|key| record[key].as_str().unwrap());
        format!("{source} {channel} {}", &time[11..19])
    };
    assert_eq!(
        records(&output).iter().map(summary).collect::<Vec<_>>(),
        [
            "x.sigmf#a#1 C 12:00:00",
            "x.sigmf#a#2 C 12:01:00",
            "x.sigmf#a#3 D 13:00:00",
            "x.sigmf#b C 12:00:00"
        ]
    );
    assert_eq!(output.status.code(), Some(2));
    assert!(stderr(&output).contains("only the first is read"));
}

#[test]
fn pairs_and_sidecars_in_a_folder_count_once() {
    let bench = Bench::new();
    bench.write("a.sigmf-meta", sigmf("ci16_le").to_string());
    bench.write("a.expected.json", "{}");
    bench.write("b.txt", "sample_rate=16000");
    for name in ["a.sigmf-data", "b.c16"] {
        bench.write(name, bench.samples("i16"));
    }
    let output = rx406().args(["decode", "--json"]).arg(bench.0.path()).output().unwrap();
    assert_eq!(stderr(&output), "");
    assert_bursts_at(&records(&output), &[0.5, 0.5], 0.02);
}

#[test]
fn audio_gives_the_same_message_raw_and_compressed_whole_or_cut() {
    let bench = Bench::new();
    let path = synth(bench.0.path(), "a.wav", 1, "--audio discriminator --cn0 70 --rate 16k");
    let mut piped = rx406();
    piped.args(["decode", "--json", "-", "--format=s16", "--rate=16k"]);
    let expected = records(&piped.write_stdin(&fs::read(path).unwrap()[44..]).output().unwrap());
    assert_bursts_at(&expected, &[0.5], 0.1);
    let names = "burst.flac burst.mp3 burst.ogg burst.m4a burst.opus burst.webm burst.aiff burst.caf \
                 mulaw.wav adpcm.wav";
    for name in names.split(' ') {
        let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cli/compressed").join(name);
        let file = fs::read(path).unwrap();
        let output = bench.decode(name, &file, "");
        assert_eq!(stderr(&output), "");
        assert_bursts_at(&records(&output), &[0.5], 0.1);
        assert_eq!(records(&output)[0]["message"], expected[0]["message"]);
        let cut = bench.decode(name, &file[..file.len() / 3], "");
        assert!(matches!(cut.status.code(), Some(0 | 2)) && stderr(&cut).contains(name));
    }
}

#[test]
fn a_folder_yields_all_that_decodes_when_it_is_named() {
    let (bench, samples) = (Bench::new(), Path::new("tests/cli/compressed"));
    for name in ["inline.dat", "detached.dat", "detached.dat.hdr"] {
        bench.write(name, fs::read(samples.join(name)).unwrap());
    }
    for name in ["a.mp4", "b.MOV", "c.3gp", "no extension"] {
        bench.write(name, fs::read(samples.join("burst.m4a")).unwrap());
    }
    let mp3 = fs::read(samples.join("burst.mp3")).unwrap();
    let first_frame = mp3.iter().position(|it| *it == 0xFF).unwrap();
    bench.write("no tag", &mp3[first_frame..]);
    bench.write("photo.heic", b"\0\0\0\x18ftypheic");
    bench.write("notes.dat", "No recording.");
    let output = rx406().args(["decode", "--json"]).arg(bench.0.path()).output().unwrap();
    assert_eq!(stderr(&output), "");
    assert_bursts_at(&records(&output), &[0.5; 7], 0.1);
    assert_eq!(records(&output).iter().filter(|it| it["channel"] == "B").count(), 2);
}

#[test]
fn gnu_radios_time_stamps_place_what_follows_a_gap() {
    let (bench, samples) = (Bench::new(), Path::new("tests/cli/compressed"));
    let stamped = |start_s: u64| {
        let mut headers = fs::read(samples.join("detached.dat.hdr")).unwrap();
        let keys = (0..headers.len()).filter(|at| headers[*at..].starts_with(b"rx_time"));
        for at in keys.map(|at| at + 13).collect::<Vec<_>>() {
            let seconds = u64::from_be_bytes(headers[at..at + 8].try_into().unwrap());
            headers[at..at + 8].copy_from_slice(&(seconds + start_s).to_be_bytes());
        }
        headers
    };
    bench.write("a.dat.hdr", [stamped(START_S), stamped(START_S + 600)].concat());
    let output =
        bench.decode("a.dat", fs::read(samples.join("detached.dat")).unwrap().repeat(2), "");
    let times: Vec<_> = records(&output).iter().map(|it| it["time"].to_string()).collect();
    assert!(times[0].contains("T12:00:00.") && times[1].contains("T12:10:00."), "{times:?}");
}

#[test]
fn no_part_of_a_file_goes_unread_in_silence() {
    let bench = Bench::new();
    let samples = bench.samples("i16");
    let (first, rest) = samples.split_at(2048);
    let later: Vec<u8> = rest
        .chunks(2048)
        .flat_map(|it| [chunk("kiwi", &[0; 10]), chunk("data", it)].concat())
        .collect();
    let chunked = wav(1, 16, &[], first, &later);
    let output = bench.decode("a.wav", &chunked, "");
    assert_eq!(stderr(&output), "");
    assert_bursts_at(&records(&output), &[0.5], 0.02);
    let piped = rx406().args(["decode", "-"]).write_stdin(chunked).output().unwrap();
    let hidden = bench.decode("b.wav", wav(1, 16, &[], first, &chunk("dat2", rest)), "");
    let sample = |name: &str| fs::read(Path::new("tests/cli/compressed").join(name)).unwrap();
    let joined = bench.decode("c.webm", sample("burst.webm").repeat(5), "");
    let mut understated = sample("mulaw.wav");
    let size_at = understated.windows(4).position(|it| it == b"data").unwrap() + 4;
    understated[size_at..size_at + 4].copy_from_slice(&800_u32.to_le_bytes());
    for output in [piped, hidden, joined, bench.decode("d.wav", understated, "")] {
        assert!(stderr(&output).contains("are not read"), "{output:?}");
    }
    for (start, kind) in
        [(&b"#!AMR\n"[..], "AMR audio"), (b"ZIQ_", "ZIQ"), (b"\x1F\x8B\x08\0", "gzip")]
    {
        let output = bench.decode("a.cs16", [start, &samples].concat(), "--rate 16k");
        assert!(output.status.code() == Some(2) && stderr(&output).contains(kind), "{output:?}");
    }
}

#[test]
fn a_short_mark_names_a_file_only_if_nobody_says_that_it_is_samples() {
    let bench = Bench::new();
    for (start, kind) in [(&b"\x0B\x77\0\0"[..], "AC-3"), (b"\0\0\x01\xBA", "MPEG video")] {
        let file = [start, &bench.samples("i16")].concat();
        assert!(stderr(&bench.decode("a", &file, "")).contains(kind));
        assert_eq!(records(&bench.decode("a.cs16", &file, "--rate 16k")).len(), 1);
    }
    let like_mp3 = [b"\xFF\xFB\x10\0", &bench.samples("i16")[..]].concat();
    assert_eq!(records(&bench.decode("a_cs16_16k.bin", like_mp3, "")).len(), 1);
}

#[test]
fn a_name_that_is_half_understood_is_remarked_on() {
    let bench = Bench::new();
    for (name, options, remark) in [
        ("HackRF-20250131_120000-406_025MHz-16KSps-16KHz.complex32s", "", ""),
        ("2025-01-31_12-00-00_16000SPS_406025000Hz.s16", "", ""),
        ("406_1MHz_16ksps.cs16", "", "is taken as 406100000"),
        ("406_1MHz_16ksps.cs16", "--center 406.025M", ""),
        ("a_406p025MHz_16ksps.cs16", "", ""),
        ("capture_2.4M.cs16", "--rate 16k", "is taken as the centre"),
        ("3_5Msps.cs16", "", "may be 3500000 or 5000000"),
    ] {
        let output = bench.decode(name, bench.samples("i16"), options);
        assert!(stderr(&output).contains(remark), "{name}: {}", stderr(&output));
        if remark.is_empty() {
            assert_eq!(
                (&records(&output)[0]["channel"], stderr(&output)),
                (&json!("C"), String::new())
            );
        }
    }
}

#[test]
fn absurd_headers_are_refused_with_the_limit() {
    let bench = Bench(tempdir().unwrap(), Vec::new());
    let plain = wav(1, 16, &[], &[0; 64], &[]);
    bench.write("a.sigmf-data", [0; 64]);
    let meta = |key: &str, value: Value| {
        let mut meta = sigmf("ci16_le");
        meta["global"][key] = value;
        meta.to_string().into_bytes()
    };
    for (name, bytes, cause) in [
        ("a.wav", patched(&plain, 24, &[0xFF; 4]), "8 kS/s to 20 MS/s"),
        ("a.wav", patched(&plain, 24, &[0; 4]), "8 kS/s to 20 MS/s"),
        ("a.wav", patched(&plain, 22, &[0xFF; 2]), "65535 channels"),
        ("a.wav", patched(&plain, 22, &[0; 2]), "0 channels"),
        ("a.wav", patched(&plain, 16, &[0xFF; 4]), "16 MiB"),
        ("a.wav", rf64(&[0; 64], 1 << 62, &[]), "1 PiB"),
        ("a.sdriq", sdriq(0, 4000), "not 16 or 24"),
        ("a.sdriq", patched(&sdriq(0, 16), 4, &[0xFF; 8]), "300 GHz"),
        ("a.sigmf-meta", meta("core:sample_rate", 1e30.into()), "8 kS/s to 20 MS/s"),
        ("a.sigmf-meta", meta("core:sample_rate", Value::Null), "--rate"),
        ("a.sigmf-meta", meta("core:num_channels", u64::MAX.into()), "1 to 64"),
        ("a.sigmf-meta", meta("core:datatype", "cs16".into()), "ci16_le"),
        ("a.sigmf-meta", meta("core:dataset", "../a".into()), "same folder"),
        ("a_2.4M.cu8", vec![0; 64], "a frequency, not a rate"),
    ] {
        let output = bench.decode(name, bytes, "");
        let said = stderr(&output);
        assert_eq!(output.status.code(), Some(2), "{cause}: {said}");
        assert!(said.contains(name) && said.contains(cause), "{said}");
    }
}
