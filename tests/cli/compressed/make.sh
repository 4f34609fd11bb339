#!/bin/sh
# Makes the recordings in this folder again. It needs ffmpeg and GNU Radio.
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
encode -c:a libopus -b:a 24k -application voip burst.opus
encode -c:a libopus -b:a 32k burst.webm
encode -ar 8k -c:a pcm_s16be burst.aiff
encode -ar 8k -c:a pcm_alaw burst.caf
encode -ar 8k -c:a pcm_mulaw mulaw.wav
encode -c:a adpcm_ima_wav adpcm.wav
rm burst.wav

# GNU Radio's own writer, with its headers among the samples and apart from them.
$rx406 synth 56E6804002202009655250 --rate 8k --offset 1k --cn0 60 -o burst.cs16
"${GNURADIO_PYTHON:-python3}" - <<END
import pmt
from gnuradio import blocks, gr
for name, is_detached in [("inline.dat", False), ("detached.dat", True)]:
    tuning = pmt.dict_add(pmt.make_dict(), pmt.intern("rx_freq"), pmt.from_double(406.024e6))
    sink = blocks.file_meta_sink(4, name, 8000, 1, blocks.GR_FILE_SHORT, True, 2000, tuning, is_detached)
    graph = gr.top_block()
    graph.connect(blocks.file_source(4, "burst.cs16", False, 0, 8400), sink)
    graph.run()
    sink.close()
END
rm burst.cs16
