"""Random radar scenes, written straight from the waveform's definition. It shares no code with the product.

Usage: echoes.py FIRST_SEED COUNT. For each seed it writes scene<seed>.json (settings), a recording, and truth<seed>.json.
"""
import json
import sys

import numpy as np

C = 299_792_458.0


def echo(t: np.ndarray, radar: dict, f0: float, positions: np.ndarray, target: dict) -> np.ndarray:
    """r(t) = sum over l of s_l(t - tau_l) exp(-j 2 pi f0 tau_l)."""
    period = radar["sweepSeconds"]
    bearing = np.radians(target["azimuthDeg"])
    total = np.zeros(len(t), complex)
    for offset, position in zip(radar["offsetsHz"], positions):
        tau = (target["rangeMeters"] - position[:2] @ [np.cos(bearing), np.sin(bearing)] - target["velocity"] * t) / C
        is_open = np.mod((t - tau) * radar["gateHz"], 1) < radar["gateDuty"]
        sent, tau = (t - tau)[is_open], tau[is_open]
        u = np.mod(sent, period) - period / 2
        total[is_open] += np.exp(2j * np.pi * (offset * sent - radar["sweepHz"] / period * u * u / 2 - f0 * tau))
    return 10 ** (target["powerDb"] / 20) * total


def draw_array(rng: np.random.Generator, f0: float) -> tuple[dict, np.ndarray]:
    count, wavelength = int(rng.choice([4, 5, 6, 8, 10, 12])), C / f0
    if count >= 8 and rng.random() < 0.25:
        radius, angles = 0.065 * count * wavelength, 2 * np.pi * np.arange(count) / count
        return {"type": "circular", "elements": count, "radiusMeters": radius}, radius * np.c_[np.cos(angles), np.sin(angles)]
    spacing = rng.uniform(0.4, 0.5) * wavelength
    return {"type": "linear", "elements": count, "spacingMeters": spacing}, np.c_[spacing * np.arange(count), np.zeros(count)]


def draw_waveform(rng: np.random.Generator, count: int) -> tuple[dict, float]:
    spacing, period = float(rng.choice([200, 256, 301.7, 400])), float(rng.choice([0.125, 0.2, 0.25, 0.1703]))
    sweep_hz = float(rng.choice([20e3, 25e3, 30e3, 40e3]))
    offsets = (np.arange(count) - rng.choice([0, (count - 1) / 2])) * spacing
    gate = spacing * count * float(rng.choice([1, 1, 1.25, 2]))
    rate = float(rng.choice([gate * np.ceil(1.5 * sweep_hz / gate), 48000, 50000, 65536]))
    radar = {"sweepHz": sweep_hz, "sweepSeconds": period, "gateHz": gate, "gateDuty": float(rng.choice([0.5, 0.5, 0.4, 0.3, 1])),
             "offsetsHz": list(rng.permutation(offsets) if rng.random() < 0.6 else offsets), "sweeps": int(rng.choice([16, 24, 32, 45]))}
    if rng.random() < 0.5:
        radar["maxRangeMeters"] = (spacing * period - 4) * C / sweep_hz
    return radar, rate


def draw_targets(rng: np.random.Generator, radar: dict, f0: float, array: dict) -> list[dict]:
    cell, top_speed = C / radar["sweepHz"], C / f0 / radar["sweepSeconds"] / 2
    cells = np.diff(np.sort(radar["offsetsHz"])).min() * radar["sweepSeconds"] - 5
    widest = 360 if array["type"] == "circular" else 155

    def at(range_cells: float, power_db: float, velocity: float) -> dict:
        return {"rangeMeters": range_cells * cell, "azimuthDeg": rng.uniform(25, widest), "velocity": velocity, "powerDb": power_db}

    def speed() -> float:
        return float(rng.choice([-1, 1]) * rng.uniform(0.3, 0.9) * top_speed)

    first = at(rng.uniform(0.3, 0.55) * cells, 0, speed() if rng.random() < 0.7 else 0)
    targets = [first, at(rng.uniform(0.8, 0.95) * cells, -10, speed())]
    kind = rng.integers(4)
    if kind == 0:  # Two cells behind the first, at its speed.
        targets.append(at(first["rangeMeters"] / cell + 2, -10, first["velocity"]))
    elif kind == 1 and array["elements"] >= 6:  # In the first's own cell, at another bearing.
        targets.append({**first, "powerDb": -10, "azimuthDeg": first["azimuthDeg"] + (40 if first["azimuthDeg"] < 90 else -40)})
    if rng.random() < 0.5:  # The direct path.
        targets.append(at(rng.uniform(0.3, 1.5), 30 if first["velocity"] else 10, 0))
    return targets


def write_scene(seed: int) -> None:
    rng = np.random.default_rng(seed)
    f0 = rng.uniform(5e6, 16e6)
    array, positions = draw_array(rng, f0)
    radar, rate = draw_waveform(rng, array["elements"])
    targets = draw_targets(rng, radar, f0, array)
    seconds = radar["sweeps"] * radar["sweepSeconds"]
    t = np.arange(round(seconds * rate)) / rate
    samples = sum(np.exp(2j * np.pi * rng.random()) * echo(t, radar, f0, positions, target) for target in targets)
    if rng.random() < 0.6:
        samples += (rng.standard_normal(len(t)) + 1j * rng.standard_normal(len(t))) * 0.1
    samples *= rng.choice([1e-9, 1, 2e9])

    path = f"scene{seed}." + ("npy" if seed % 2 else "cf32")
    if seed % 2:
        np.save(path, samples)
    else:
        samples.astype(np.complex64).tofile(path)
    with open(f"scene{seed}.json", "w") as file:
        json.dump({"array": {**array, "frequencyHz": f0}, "radar": radar, "stages": [{"type": "radar"}],
                   "source": {"type": "file", "path": path, "sampleRateHz": rate}}, file)
    with open(f"truth{seed}.json", "w") as file:
        json.dump([[x["rangeMeters"] - x["velocity"] * seconds / 2, x["azimuthDeg"], x["velocity"]] for x in targets], file)


if __name__ == "__main__":
    for number in range(int(sys.argv[1]), int(sys.argv[1]) + int(sys.argv[2])):
        write_scene(number)
