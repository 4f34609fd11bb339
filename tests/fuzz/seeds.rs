//! The valid inputs that several tests start from.

use std::sync::LazyLock;

use serde_json::json;

use crate::case::Case;

/// SE-ABC in distress, with a position.
pub const MESSAGE: &str = "90934A84433B423A423EB7992B8C08";
pub const HEX_ID: &str = "2126950886FFBFF";
pub const TIME: &str = "2025-01-31T12:00:00Z";
pub const REGISTRY: &str = include_str!("../../testdata/registry-template.csv");
/// How `listen` reads [`BURST`] from standard input.
pub const PIPE: &str = "listen - --format cs16 --rate 8k";

/// That message as cs16 at 8 kS/s.
pub static BURST: LazyLock<Vec<u8>> = LazyLock::new(|| {
    let case = Case::new();
    case.succeed(&format!("synth {MESSAGE} -o a.cs16 --rate 8k --cn0 55 --start 0.2"));
    case.read("a.cs16")
});

/// Hex IDs and messages in turn, of several protocols. The last is of the second generation.
pub static CODES: LazyLock<Vec<String>> = LazyLock::new(|| {
    let identities = [
        "--registration SE-ABC",
        "--registration CS-XYZ --latitude 38 --longitude 9",
        "--mmsi 265999001",
        "--call-sign SXYZ --country 265",
        "--operator SAS --serial 7 --country 265",
        "--protocol elt-dt-address --address 4A8443",
        "--protocol rls-plb --serial 7 --type-approval 3001 --country 266",
        "--protocol national-location-elt --serial 7 --country 203",
        "--protocol second-generation --address 4A8443 --serial 7 --type-approval 250",
    ];
    let codes = identities.map(|identity| {
        let record = Case::new().succeed(&format!("encode --json {identity}")).records().remove(0);
        ["hex_id", "message"].map(|name| record[name].as_str().unwrap().to_owned())
    });
    codes.concat()
});

/// Writes `array.sigmf-meta`, whose three channels all hold these cs16 samples.
pub fn write_array(case: &Case, samples: &[u8]) {
    let global =
        json!({"core:datatype": "ci16_le", "core:sample_rate": 8000, "core:num_channels": 3});
    let capture =
        json!({"core:sample_start": 0, "core:frequency": 406.025e6, "core:datetime": TIME});
    case.write("array.sigmf-meta", json!({"global": global, "captures": [capture]}).to_string());
    case.write(
        "array.sigmf-data",
        samples.chunks(4).flat_map(|it| it.repeat(3)).collect::<Vec<_>>(),
    );
}
