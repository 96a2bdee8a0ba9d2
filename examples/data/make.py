"""Makes the simulated measurements in this folder. Run it here, with arraypipe on the PATH."""

import json
import subprocess
import tempfile
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Matrix = NDArray[np.complex128]
LIGHT = 299_792_458
RING = {"type": "circular", "elements": 5, "radiusMeters": 0.25, "frequencyHz": 433.92e6}
LINE = {"type": "linear", "elements": 4, "spacingMeters": 0.3}
WHIP = {"type": "monopole", "lengthMeters": 0.165, "radiusMeters": 0.001}
random = np.random.default_rng(1)


def computed(option: str, array: dict[str, object]) -> Matrix:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "a.json").write_text(json.dumps({"array": array | {"element": WHIP}}))
        subprocess.run(["arraypipe", "coupling", "a.json", option, "m.npy"], cwd=folder, check=True, capture_output=True)
        return np.load(Path(folder, "m.npy"))


def on_ring(g: Matrix, azimuth_deg: float, snr_db: float) -> str:
    turns = 0.25 * 433.92e6 / LIGHT * np.cos(np.radians(azimuth_deg - 72 * np.arange(5)))
    noise = (random.normal(size=5) + 1j * random.normal(size=5)) * 10 ** (-snr_db / 20) / np.sqrt(2)
    return ",".join(f"{x:.4f}" for x in g @ np.exp(2j * np.pi * (turns + random.random())) + noise) + "\n"


with open("four-whips.s4p", "w") as file:
    file.write("! Four whips 0.3 m apart over ground. Computed, not measured.\n# MHz S RI R 50\n")
    for megahertz in range(420, 451, 5):
        z = computed("--out", LINE | {"frequencyHz": megahertz * 1e6})
        s = (z - 50 * np.eye(4)) @ np.linalg.inv(z + 50 * np.eye(4))
        file.write(f"{megahertz} " + "\n    ".join(" ".join(f"{x.real:9.6f} {x.imag:9.6f}" for x in row) for row in s) + "\n")

gains = 10 ** (random.uniform(-2, 2, 5) / 20) * np.exp(2j * np.pi * random.random(5))
g = np.diag(gains) @ computed("--coupling-matrix", RING)
channels = "ch0,ch1,ch2,ch3,ch4\n"
Path("ring-pilots.csv").write_text("azimuthDeg," + channels + "".join(f"{a},{on_ring(g, a, 40)}" for a in range(0, 360, 15)))
Path("ring-capture.csv").write_text(channels + "".join(on_ring(g, 200, 20) for _ in range(64)))
subprocess.run("arraypipe calibrate ../calibrated-ring.json --observations ring-pilots.csv --out ring-G.csv".split(), check=True)

# Five 8-bit receivers that were started one after another. A noise source is on for the first 8192 snapshots.
DONGLES = {
    "type": "simulator", "sampleRateHz": 250e3, "snapshots": 32768, "noisePowerDb": -38,
    "delaySnapshots": [0, 3301.37, -812.5, 47.8, 1530.1], "gainErrorDb": 1.5, "phaseErrorDeg": 90,
    "dcOffset": 0.04, "iqGainDb": 0.6, "iqPhaseDeg": 4,
    "emitters": [
        {"azimuthDeg": 0, "elevationDeg": 90, "powerDb": -14, "waveform": "noise", "stopSeconds": 8192 / 250e3},
        {"azimuthDeg": 70, "powerDb": -28, "waveform": "qpsk", "offsetHz": 30e3, "bandwidthHz": 50e3, "startSeconds": 8192 / 250e3},
        {"azimuthDeg": 200, "powerDb": -12, "waveform": "noise", "bandwidthHz": 160e3, "startSeconds": 8192 / 250e3},
    ],
}
with tempfile.TemporaryDirectory() as folder:
    Path(folder, "a.json").write_text(json.dumps({"array": RING, "source": DONGLES, "sinks": [{"type": "file", "path": "x.npy"}]}))
    subprocess.run(["arraypipe", "run", "a.json"], cwd=folder, check=True, capture_output=True)
    for number, x in enumerate(np.load(Path(folder, "x.npy")).T):
        np.round(127.5 + 127.5 * np.column_stack([x.real, x.imag])).clip(0, 255).astype(np.uint8).tofile(f"dongle-{number}.cu8")
