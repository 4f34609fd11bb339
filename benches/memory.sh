#!/usr/bin/env bash
# Pipes 100 MB and 10 GB of cu8 at 2.4 MS/s through `decode -`, and compares their peak memory.
# Fails if a burst is missed, or if the long run needs 40 MB, or a tenth more than the short one.
# Needs GNU time. Usage: benches/memory.sh [RX406]
set -euo pipefail
rx406=${1:-target/release/rx406}
folder=$(mktemp -d)
trap 'rm -r "$folder"' EXIT

# A burst of each generation in about 25 MB, which is sent again and again.
spread=0039823D32618658622811F0000000000003FFF004030680258
"$rx406" synth 56E6804002202009655250,offset=125k $spread,offset=150k \
    --rate 2.4M --cn0 50 --interval 3.27 \
    -o "$folder/air.cu8"
bytes=$(wc -c <"$folder/air.cu8")

peak_kb() {
    local copies=$((($1 + bytes - 1) / bytes)) copy bursts
    bursts=$(for ((copy = 0; copy < copies; copy++)); do cat "$folder/air.cu8"; done |
        env time -f %M -o "$folder/peak" \
            "$rx406" decode - --format cu8 --rate 2.4M --center 405.9M --json | grep -c '"verified"')
    echo "$((copies * bytes / 1000000)) MB: $bursts of $((2 * copies)) bursts," \
        "peak $(cat "$folder/peak") kB" >&2
    ((bursts == 2 * copies)) && cat "$folder/peak"
}

short_kb=$(peak_kb 100000000)
long_kb=$(peak_kb 10000000000)
((long_kb * 1024 < 40000000 && long_kb * 10 <= short_kb * 11))
