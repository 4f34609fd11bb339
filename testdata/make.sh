#!/bin/sh
# Makes the recordings in this folder, and their expected files, again.
set -eu
cd "$(dirname "$0")"

synth() {
    cargo run --quiet -- synth --expected --random-transmitter "$@"
}

# Every beacon is invented.
se_abc=90934A84433B423A423EB7992B8C08  # ELT, address 4A8443
cs_xyz=907349633A26A12A78F9B7B5E659E7  # ELT, address 49633A
vessel=9092F3E590398170DD12F79C22ABF8  # EPIRB, MMSI 265999001
life_raft=5093A61C6772E08B99FD00       # ELT, marking SEABC/5, short message

synth -o se-abc-self-test.wav --seed 1 --rate 24k --cn0 55 --offset 3k --self-test "$se_abc"
synth -o two-beacons.cu8 --seed 2 --rate 48k --cn0 45 --offset -12k "$cs_xyz" "$vessel"
synth -o weak.cf32 --seed 3 --rate 8k --cn0 37 --offset 700 "$se_abc"
synth -o life-raft-discriminator.wav --seed 4 --rate 48k --audio discriminator --offset 400 \
    --self-test "$life_raft"
synth -o vessel-speaker.wav --seed 5 --rate 22050 --audio speaker "$vessel"
