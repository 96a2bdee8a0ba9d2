"""GNU Radio's fixed chain: interleaved cf32 in, decoupled and weighted, cf32 on standard output.

Usage: gnuradio_chain.py INPUT COUPLING.npy AZIMUTH_DEG, where INPUT is a file, or - for standard input.
"""
import sys

import numpy as np
from gnuradio import blocks, gr


def main(path: str, coupling_path: str, azimuth_deg: float) -> None:
    inverse = np.linalg.inv(np.load(coupling_path))
    count = len(inverse)
    weights = np.exp(-1j * np.pi * np.arange(count) * np.cos(np.radians(azimuth_deg))) / count
    size = gr.sizeof_gr_complex
    source = blocks.file_descriptor_source(size * count, 0) if path == "-" else blocks.file_source(size * count, path)
    split = blocks.vector_to_streams(size, count)
    decouple = blocks.multiply_matrix_cc(inverse.tolist(), gr.TPP_DONT)
    beam = blocks.multiply_matrix_cc([weights.tolist()], gr.TPP_DONT)
    graph = gr.top_block()
    graph.connect(source, split)
    for channel in range(count):
        graph.connect((split, channel), (decouple, channel), (beam, channel))
    graph.connect(beam, blocks.file_descriptor_sink(size, 1))
    graph.run()


main(sys.argv[1], sys.argv[2], float(sys.argv[3]))
