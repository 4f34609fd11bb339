#!/bin/sh
# Makes the compressed recordings in this folder again. It needs ffmpeg.
set -eu
cd "$(dirname "$0")"
rx406=${RX406:-cargo run --quiet --}

# The worked example of T.001 Annex B.
$rx406 synth 56E6804002202009655250 --audio discriminator --cn0 70 --rate 16k -o burst.wav
encode() {
    ffmpeg -loglevel error -y -i burst.wav -t 1.2 -bitexact "$@"
}
encode -metadata_header_padding 0 burst.flac
encode -b:a 48k burst.mp3
encode -c:a libvorbis -q:a 4 burst.ogg
encode -c:a aac -b:a 48k burst.m4a
rm burst.wav
