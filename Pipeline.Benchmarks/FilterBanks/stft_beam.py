"""An adaptive STFT beamformer in vectorised NumPy and SciPy, on a half-wave line: interleaved cf32 in, cf32 on standard output.

It does as little as such a beamformer can: single precision, half-overlapping frames, and one loaded solve per bin and chunk.

Usage: stft_beam.py INPUT ELEMENTS AZIMUTH_DEG BINS
"""
import sys

import numpy as np
from scipy import fft

FRAMES_PER_CHUNK = 256
KEPT_PER_CHUNK = 0.75
# Of the mean power. Without it, a strong signal that is slightly off the look direction is cancelled.
LOADING = 0.03


def main(path: str, count: int, azimuth_deg: float, bins: int) -> None:
    hop = bins // 2
    window = np.sin(np.pi * (np.arange(bins) + 0.5) / bins).astype(np.float32)
    steering = np.exp(1j * np.pi * np.arange(count) * np.cos(np.radians(azimuth_deg))).astype(np.complex64)
    identity = np.eye(count, dtype=np.float32)
    covariance = np.zeros((bins, count, count), np.complex64)
    held = np.zeros((count, hop), np.complex64)
    unfinished = np.zeros(hop, np.complex64)
    with open(path, "rb") as file:
        while len(chunk := np.fromfile(file, np.complex64, FRAMES_PER_CHUNK * hop * count)) >= hop * count:
            samples = np.concatenate([held, chunk.reshape(-1, count).T], axis=1)
            held = samples[:, -hop:]
            frames = np.lib.stride_tricks.sliding_window_view(samples, bins, axis=1)[:, ::hop]
            spectra = np.ascontiguousarray(fft.fft(frames * window, overwrite_x=True).transpose(2, 0, 1))

            learnt = spectra[:, :, ::2].copy()
            covariance = KEPT_PER_CHUNK * covariance + learnt @ learnt.conj().transpose(0, 2, 1)
            loading = LOADING * np.einsum("kii->k", covariance).real / count
            weights = np.linalg.solve(covariance + loading[:, None, None] * identity, steering[None, :, None])[..., 0].conj()
            weights /= (weights @ steering)[:, None]

            pieces = fft.ifft((weights[:, None, :] @ spectra)[:, 0].T) * window
            output = pieces[:, :hop] + np.concatenate([unfinished[None], pieces[:-1, hop:]])
            unfinished = pieces[-1, hop:]
            sys.stdout.buffer.write(output.tobytes())


main(sys.argv[1], int(sys.argv[2]), float(sys.argv[3]), int(sys.argv[4]))
