//! A made-up band for trying the station without a radio. Every beacon in it is invented.

use anyhow::Result;

use crate::geo::Place;
use crate::input::{Block, Content, Read, Source, StreamInfo};
use crate::message::{first_generation, second_generation};
use crate::synth::{Scene, Transmission};

const RATE_HZ: f64 = 128e3;
const CENTER_HZ: f64 = 406.05e6;
/// The band is made this much at a time, and no burst crosses from one slot to the next.
const SLOT_S: f64 = 2.5;
const BLOCK_VALUES: usize = 2 * 1280;
const NOISE_RMS: f64 = 0.03;

struct Beacon {
    /// `None` for the second generation.
    protocol: Option<&'static str>,
    fields: &'static str,
    /// Its first slot, and how many slots it takes to send again.
    schedule: (u64, u64),
    frequency_hz: f64,
    cn0_dbhz: f64,
    /// From the station, north and east, in degrees.
    away_deg: (f64, f64),
}

const BEACONS: [Beacon; 4] = [
    Beacon {
        protocol: Some("standard-location-mmsi"),
        fields: "country_code=265 mmsi=265999001 self_test=yes",
        schedule: (0, 10),
        frequency_hz: 406.04e6,
        cn0_dbhz: 52.0,
        away_deg: (-0.16, 0.5),
    },
    Beacon {
        protocol: Some("standard-location-address"),
        fields: "country_code=265 aircraft_address=4A8443",
        schedule: (1, 20),
        frequency_hz: 406.028e6,
        cn0_dbhz: 44.0,
        away_deg: (0.11, -0.24),
    },
    Beacon {
        protocol: Some("national-location-test"),
        fields: "country_code=266 serial_number=406",
        schedule: (2, 20),
        frequency_hz: 406.076e6,
        cn0_dbhz: 38.0,
        away_deg: (-0.09, -0.1),
    },
    Beacon {
        protocol: None,
        fields: "country_code=266 beacon_type=PLB type_approval=10001 serial_number=7 test_protocol=yes",
        schedule: (3, 12),
        frequency_hz: 406.05e6,
        cn0_dbhz: 47.0,
        away_deg: (0.2, 0.3),
    },
];

pub struct Simulation {
    info: StreamInfo,
    place: Place,
    slot: u64,
    values: Vec<f32>,
    given: usize,
}

impl Simulation {
    pub const NAME: &str = "simulation";
    pub const PLACE: Place = Place { latitude: 59.65, longitude: 17.92 };

    /// The beacons lie about `place`.
    pub fn new(place: Place) -> Self {
        let info = StreamInfo::new(Self::NAME, Content::Iq, 2, RATE_HZ);
        let info = StreamInfo { center_hz: Some(CENTER_HZ), ..info };
        Self { info, place, slot: 0, values: Vec::new(), given: 0 }
    }

    fn burst(&self, beacon: &Beacon) -> Result<Transmission> {
        // Each goes slowly round a circle of a kilometre or so.
        let (north, east) = (self.slot as f64 / 100.0).sin_cos();
        let latitude =
            (self.place.latitude + beacon.away_deg.0 + 0.01 * north).clamp(-89.0, 89.0).to_string();
        let longitude = (self.place.longitude + beacon.away_deg.1 + 0.02 * east)
            .clamp(-179.0, 179.0)
            .to_string();
        let mut fields: Vec<_> =
            beacon.fields.split(' ').filter_map(|it| it.split_once('=')).collect();
        fields.extend([("latitude", &*latitude), ("longitude", &*longitude)]);
        let bits = match beacon.protocol {
            Some(protocol) => first_generation::encode(protocol, &fields)?,
            None => second_generation::encode(&fields)?,
        };
        let mut rng = fastrand::Rng::with_seed(self.slot);
        Ok(Transmission {
            self_test: beacon.fields.contains("self_test"),
            offset_hz: beacon.frequency_hz - CENTER_HZ,
            cn0_dbhz: beacon.cn0_dbhz + 4.0 * rng.f64(),
            ..Transmission::new(bits, 0.3 + rng.f64())
        })
    }

    fn make_slot(&mut self) -> Result<()> {
        let due = BEACONS.iter().filter(|it| self.slot % it.schedule.1 == it.schedule.0);
        let bursts = due.map(|beacon| self.burst(beacon)).collect::<Result<_>>()?;
        let scene = Scene { rate_hz: RATE_HZ, duration_s: SLOT_S, seed: self.slot, bursts };
        let gain = (NOISE_RMS / scene.noise_rms()) as f32;
        self.values.clear();
        self.values.extend(scene.samples().flat_map(|sample| [sample.re * gain, sample.im * gain]));
        (self.slot, self.given) = (self.slot + 1, 0);
        Ok(())
    }
}

impl Source for Simulation {
    fn info(&self) -> &StreamInfo {
        &self.info
    }

    fn is_live(&self) -> bool {
        false
    }

    fn read(&mut self, block: &mut Block) -> Result<Read> {
        if self.given == self.values.len() {
            self.make_slot()?;
        }
        let end = self.values.len().min(self.given + BLOCK_VALUES);
        *block =
            Block::F32(self.values[std::mem::replace(&mut self.given, end)..end].to_vec().into());
        Ok(Read::Samples)
    }
}
