//! Lines for `hex -`.

use fastrand::Rng;

use crate::case::fuzz;
use crate::mutate::{self, pick};
use crate::seeds::{CODES, REGISTRY};

/// Of the BCH codes: T.001's two, and T.018's.
const GENERATORS: [u64; 3] = [0x26_D9E3, 0x1539, 0x1_C7EB_85DF_3C97];

/// Appends random bits up to `length`, and the parity of those from `start`.
fn protect(rng: &mut Rng, bits: &mut Vec<bool>, (start, length): (usize, usize), generator: u64) {
    let ones = pick(rng, &[0.05, 0.5, 0.5, 0.95]);
    bits.resize_with(length, || rng.f32() < ones);
    let degree = generator.ilog2();
    let parity = bits[start..].iter().fold(0, |parity: u64, &bit| {
        let shifted = (parity << 1) ^ (u64::from(bit) << degree);
        shifted ^ ((shifted >> degree) * generator)
    });
    bits.extend((0..degree).rev().map(|at| parity >> at & 1 == 1));
}

/// Any fields, with parity that lets them be read.
fn sound_message(rng: &mut Rng) -> String {
    let [first, second, spread] = GENERATORS;
    let mut bits = Vec::new();
    if rng.bool() {
        bits.extend([false; 2]);
        protect(rng, &mut bits, (2, 204), spread);
    } else {
        protect(rng, &mut bits, (0, 61), first);
        protect(rng, &mut bits, (82, 108), second);
        bits.truncate(if bits[0] { 120 } else { 88 });
    }
    let digit = |bits: &[bool]| bits.iter().fold(0, |sum, &bit| 2 * sum + u32::from(bit));
    bits.chunks(4).map(|it| char::from_digit(digit(it), 16).unwrap()).collect()
}

#[test]
fn lines() {
    for style in ["--json", "--csv", "--bits"] {
        fuzz(&format!("hex {style}"), 1, |case, rng| {
            let line = |_| match rng.u8(..4) {
                0 => {
                    let valid = pick(rng, &CODES);
                    mutate::file(rng, &valid)
                }
                1 => {
                    let hex = (16, pick(rng, &[15, 22, 23, 28, 30, 36, 51, 63, 64]));
                    let binary = (2, pick(rng, &[60, 88, 92, 112, 120, 144, 202, 250, 256]));
                    let (base, len) = pick(rng, &[hex, binary]);
                    (0..len).map(|_| rng.digit(base) as u8).collect()
                }
                _ => sound_message(rng).into(),
            };
            let lines = case.batch(1000).map(line).collect::<Vec<Vec<u8>>>().join(&b'\n');
            case.write("lines", &lines);
            case.write("a.csv", REGISTRY);
            let words = format!("hex - --registry a.csv {style}");
            let ended = case.start(&words, &[]).feed(&lines).finish();
            assert!(ended.out.lines().count() > 400, "{:.1000}", ended.err);
            if style == "--json" {
                let records = ended.records();
                assert!(records.iter().filter(|it| it["corrected_bits"] == 0).count() > 400);
            }
        });
    }
}
