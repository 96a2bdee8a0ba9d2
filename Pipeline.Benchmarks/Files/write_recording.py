"""Writes 12-bit noise in the format that the path's ending names. Usage: write_recording.py PATH SNAPSHOTS CHANNELS"""
import os
import sys

import h5py
import numpy as np
import scipy.io


def write_digital_rf(folder: str, samples: np.ndarray) -> None:
    """A continuous channel of two files, which the reader has to search for filled-in samples."""
    first_second, period = 1714564800, f"{folder}/2024-05-01T12-00-00"
    rate = len(samples) // 2
    os.makedirs(period)
    with h5py.File(f"{folder}/drf_properties.h5", "w") as file:
        file.attrs.update(sample_rate_numerator=rate, sample_rate_denominator=1, is_continuous=1)
    for second, part in enumerate(np.split(samples, 2), first_second):
        with h5py.File(f"{period}/rf@{second}.000.h5", "w") as file:
            file["rf_data"] = part
            file["rf_data_index"] = np.array([[second * rate, 0]], np.uint64)


def write_gnuradio(path: str, samples: np.ndarray) -> None:
    from gnuradio import blocks, gr

    item_bytes, raw = samples[0].nbytes, path + ".raw"
    samples.tofile(raw)
    sink = blocks.file_meta_sink(item_bytes, path, 1e6, 1, blocks.GR_FILE_FLOAT, True, 100_000)
    graph = gr.top_block()
    graph.connect(blocks.file_source(item_bytes, raw), sink)
    graph.run()
    sink.close()
    os.remove(raw)


def write(path: str, snapshots: int, channels: int) -> None:
    counts = np.random.default_rng(1).normal(0, 300, (snapshots, 2 * channels)).astype(np.int16)
    samples = (counts / np.float32(32768)).view(np.complex64)
    match os.path.basename(path).removeprefix("x."):
        case "cf32":
            samples.tofile(path)
        case "ci16":
            counts.tofile(path)
        case "cu8":
            (counts // 16 + 128).astype(np.uint8).tofile(path)
        case "v6.mat" | "v7.mat" as kind:
            scipy.io.savemat(path, {"iq": samples}, do_compression=kind == "v7.mat")
        case "flat.h5" | "gzip.h5" as kind:
            with h5py.File(path, "w") as file:
                file.create_dataset("iq", data=samples, compression=1 if kind == "gzip.h5" else None, shuffle=kind == "gzip.h5")
        case "stored.npz":
            np.savez(path, iq=samples)
        case "deflated.npz":
            np.savez_compressed(path, iq=samples)
        case "digital-rf":
            write_digital_rf(path, samples)
        case "gnuradio":
            write_gnuradio(path, samples)


write(sys.argv[1], int(sys.argv[2]), int(sys.argv[3]))
