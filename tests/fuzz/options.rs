//! Values on the command line.

use std::ffi::OsStr;

use fastrand::Rng;

use crate::case::{Case, fuzz};
use crate::mutate::{self, pick};
use crate::program::Ended;
use crate::seeds::{self, BURST, HEX_ID, MESSAGE, TIME};

/// Runs `fixed` with the `--name=value` options, of which one or two have another value.
pub fn run(case: &Case, rng: &mut Rng, fixed: &str, options: &str) -> Ended {
    let mut options: Vec<_> = options.split_whitespace().map(String::from).collect();
    for _ in 0..pick(rng, &[1, 1, 2]) {
        let option = rng.choice(&mut options).unwrap();
        let (name, value) = option.split_once('=').unwrap();
        *option = format!("{name}={}", mutate::text(rng, value).replace('\0', ""));
    }
    case.start(fixed, &options.iter().map(OsStr::new).collect::<Vec<_>>()).finish()
}

#[test]
fn encode() {
    let place = "--latitude=59.65 --longitude=17.92";
    let second = "--protocol=second-generation --serial=7 --type-approval=250 --country=265";
    let calls = [
        format!("--registration=SE-ABC/5 --elt-number=1 --homing=none {place}"),
        format!("--registration=N123AB --country=366 --protocol=standard-location-address {place}"),
        format!("--mmsi=265999001 --field=beacon_number=1 {place}"),
        "--call-sign=SXYZ123 --country=265".into(),
        "--operator=SAS --serial=7 --country=265 --type-approval=250".into(),
        format!("--protocol=rls-plb --serial=7 --type-approval=3001 --country=266 {place}"),
        format!("--protocol=elt-dt-address --address=4A8443 --field=altitude_above_m=400 {place}"),
        format!("{second} --registration=SE-ABC --field=altitude_m=400 --field=position_age_min=5"),
        format!("{second} --mmsi=265999001 --field=ais_mmsi_ending=1234 {place}"),
        format!("{second} --field=rotating_field=1 --field=position_time=12:00:00"),
    ];
    calls.iter().for_each(|call| drop(Case::new().succeed(&format!("encode {call}"))));
    fuzz("encode", 40, |case, rng| {
        let call = pick(rng, &calls);
        run(case, rng, "encode", &call);
    });
}

#[test]
fn decode_and_report() {
    let input = format!("--rate=8000 --center=406025000 --start-time={TIME}");
    let calls = [
        format!("{input} --band=406000000-406100000 --deep-range=4000 --threads=1"),
        format!("{input} --clock-accuracy=1 --clock-stability=1 --clock-error=0.5"),
        format!("--reference={HEX_ID},406025000 --power-calibration=37,1"),
        format!("--array=circle:3:0.25 --heading=90 --calibrate={HEX_ID},45"),
        "--array=list:0,0:0.2,0:0,0.2 --center=406025000".into(),
        format!("{input} --from=0.1s --to=0:01.5"),
        format!("{input} --homing-frequency=406025000 --station-country=SE"),
    ];
    fuzz("decode options", 30, |case, rng| {
        seeds::write_array(case, &BURST);
        let command = pick(rng, &["decode", "decode --json --save-bursts saved", "report"]);
        let call = pick(rng, &calls);
        run(case, rng, &format!("{command} array.sigmf-meta --measure"), &call);
    });
}

#[test]
fn fix() {
    let bearings = "--bearing=59.65,17.92,315 --bearing=59.65,17.5,42,3 --bearing=59.9,17.7,181,6";
    fuzz("fix options", 15, |case, rng| {
        let output = mutate::word(rng, "--json --export=a.gpx --export=a.kml --export=a.geojson");
        run(case, rng, &format!("fix {output}"), bearings);
    });
}

/// The rate and the times are left alone, since a long file is then what was asked for.
#[test]
fn synth() {
    let options = format!(
        "--center=406025000 --start-time={TIME} --level=-6 --cn0=50 --offset=500 --drift=1 \
         --bit-rate=400 --phase=10 --seed=1"
    );
    fuzz("synth options", 10, |case, rng| {
        let output = mutate::word(rng, "a.wav a.cu8 a.sigmf-meta");
        run(case, rng, &format!("synth {MESSAGE} --rate 8k --expected -o {output}"), &options);
    });
}
