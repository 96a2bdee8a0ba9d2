"""GNU Radio's one fixed beam on a half-wave line: interleaved cf32 in, cf32 on standard output.

Usage: gnuradio_beam.py INPUT ELEMENTS AZIMUTH_DEG
"""
import sys

import numpy as np
from gnuradio import blocks, gr


def main(path: str, count: int, azimuth_deg: float) -> None:
    weights = np.exp(-1j * np.pi * np.arange(count) * np.cos(np.radians(azimuth_deg))) / count
    size = gr.sizeof_gr_complex
    split = blocks.vector_to_streams(size, count)
    beam = blocks.multiply_matrix_cc([weights.tolist()], gr.TPP_DONT)
    graph = gr.top_block()
    graph.connect(blocks.file_source(size * count, path), split)
    for channel in range(count):
        graph.connect((split, channel), (beam, channel))
    graph.connect(beam, blocks.file_descriptor_sink(size, 1))
    graph.run()


main(sys.argv[1], int(sys.argv[2]), float(sys.argv[3]))
