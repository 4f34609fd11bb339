#!/usr/bin/python3
"""Prints the processor seconds that GNU Radio takes to convert, mix and decimate a recording.

The recording is 8-bit IQ at 2.4 MS/s. Start-up is left out. Debian's package is for its own Python.
"""

import sys
import time

from gnuradio import blocks, gr
from gnuradio.filter import firdes, freq_xlating_fft_filter_ccc

RATE_HZ = 2.4e6


def front_end_seconds(path: str) -> float:
    graph = gr.top_block()
    taps = firdes.low_pass(1, RATE_HZ, 60e3, 20e3)
    chain = (
        blocks.file_source(gr.sizeof_char, path, False),
        blocks.interleaved_char_to_complex(),
        freq_xlating_fft_filter_ccc(20, taps, -250e3, RATE_HZ),
        blocks.null_sink(gr.sizeof_gr_complex),
    )
    graph.connect(*chain)
    start = time.process_time()
    graph.run()
    return time.process_time() - start


if __name__ == "__main__":
    print(f"{front_end_seconds(sys.argv[1]):.4f}")
