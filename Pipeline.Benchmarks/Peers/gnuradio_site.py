"""A radar site in GNU Radio: interleaved ci16 in, tuned and decimated per channel, and one cf32 file for each beam.

Usage: gnuradio_site.py INPUT FOLDER CHANNELS RATE_HZ CENTER_HZ SPACING_METERS OFFSETS_HZ AZIMUTHS_DEG
The last two are lists with commas. Each line of FOLDER/filters.txt holds a factor and then that filter's taps.
"""
import sys

import numpy as np
from gnuradio import blocks, filter, gr

LIGHT_SPEED = 299_792_458
FULL_SCALE = 32768


def main(path: str, folder: str, count: int, rate_hz: float, center_hz: float, spacing: float,
         offsets_hz: np.ndarray, azimuths_deg: np.ndarray) -> None:
    with open(f"{folder}/filters.txt") as file:
        first, *later = [(int(words[0]), [float(tap) for tap in words[1:]]) for words in map(str.split, file)]
    size = gr.sizeof_gr_complex
    graph = gr.top_block()
    split = blocks.stream_to_streams(size, count)
    graph.connect(blocks.file_source(gr.sizeof_short, path), blocks.interleaved_short_to_complex(False, False, FULL_SCALE), split)
    for tune, offset_hz in enumerate(offsets_hz):
        turns = np.outer(np.cos(np.radians(azimuths_deg)), np.arange(count)) * spacing * (center_hz + offset_hz) / LIGHT_SPEED

        # GNU Radio refers its oscillator's phase to the middle of the filter.
        turns -= offset_hz / rate_hz * (len(first[1]) // 2)
        beams = blocks.multiply_matrix_cc((np.exp(-2j * np.pi * turns) / count).tolist(), gr.TPP_DONT)
        for channel in range(count):
            steps = [filter.fir_filter_ccf(factor, taps) for factor, taps in later]
            graph.connect((split, channel), filter.freq_xlating_fir_filter_ccf(*first, offset_hz, rate_hz), *steps, (beams, channel))
        for beam in range(len(azimuths_deg)):
            graph.connect((beams, beam), blocks.file_sink(size, f"{folder}/beam-{tune}-{beam}.cf32"))
    graph.run()


main(sys.argv[1], sys.argv[2], int(sys.argv[3]), *map(float, sys.argv[4:7]), *(np.array(text.split(","), float) for text in sys.argv[7:9]))
