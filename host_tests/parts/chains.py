"""Chains for the tests, and each kind of part in floating point, written apart from the product."""

import math

import numpy as np
from scipy import ndimage, signal


def average(x, rise, fall):
    level, levels = 0.0, []
    for value in x.tolist():
        level += (value - level) * (1 - math.exp(-1 / (rise if value > level else fall)))
        levels.append(level)
    return np.array(levels)


def through(part, sources, rate):
    x, kept = sources[0], slice(None, None, part.get("decimate", 1))
    if length := part.get("median") or part.get("length"):
        x = ndimage.median_filter(x, length, mode="constant", origin=length // 2)
    match part.get("type"):
        case "median":
            return x
        case "sum":
            return sum(weight * source for weight, source in zip(part["weights"], sources, strict=True))
        case "rms":
            return np.sqrt(average(x * x, part["time_constant"] * rate, part["time_constant"] * rate))[kept]
        case "envelope":
            return average(np.abs(x), part["attack"] * rate, part["release"] * rate)[kept]
    if "taps" in part:
        up = part.get("interpolate", 1)
        return signal.upfirdn(part["taps"], x, up)[: len(x) * up][kept]
    return signal.sosfilt(signal.butter(part["order"], part["cutoff"], part["type"], fs=rate, output="sos"), x)


def in_floating_point(spec, frames):
    """In full scales, for a spec whose parts and outputs are all named."""
    signals = dict(zip(spec.get("inputs", ["input"]), frames.T, strict=True))
    rates = dict.fromkeys(signals, spec["sample_rate"])
    for part in spec["part"]:
        sources, rate = part["from"], rates[part["from"][0]]
        signals[part["name"]] = through(part, [signals[name] for name in sources], rate)
        rates[part["name"]] = rate * part.get("interpolate", 1) / part.get("decimate", 1)
    return np.column_stack([signals[name] for name in spec["outputs"]])


def random_chain(seed):
    rng = np.random.default_rng(seed)
    inputs = ["i", "q"][: rng.integers(1, 3)]
    rates, parts = dict.fromkeys(inputs, (1000,)), []
    for number in range(rng.integers(2, 6)):
        source = str(rng.choice(list(rates)[-2:]))
        alike = [name for name in rates if rates[name] == rates[source]]
        decimate, times = int(rng.choice([1, 1, 4, 6])), 10 ** rng.uniform(-2.5, -0.5, 2)
        part = [
            {"type": "median", "length": int(rng.choice([3, 5, 7, 31]))},
            {"type": "sum", "from": alike, "weights": rng.choice([-1, 0.3, 0.5, 1.25], len(alike)).tolist()},
            {"type": "rms", "time_constant": times[0], "decimate": decimate},
            {"type": "envelope", "attack": times[0], "release": times[1], "decimate": decimate},
            {"taps": [0.25, 0.5, 0.25], "decimate": int(rng.choice([1, 2]))},
            {"taps": [0.5, 1, 0.5], "interpolate": 2},
            {"type": "highpass", "order": 1, "cutoff": rates[source][-1] / 20},
        ][rng.integers(7)]
        parts.append({"name": f"p{number}", "from": [source]} | part)
        rate = rates[source][-1] * part.get("interpolate", 1) / part.get("decimate", 1)
        rates[f"p{number}"] = rates[source] + ((rate,) if rate != rates[source][-1] else ())
    outputs = [part["name"] for part in parts if rates[part["name"]] == rates[parts[-1]["name"]]][-2:]
    keys = {
        "format": ["q15", "q31"][seed % 2],
        "channels": [1, 1, 2][seed % 3],
        "cpu": ["m4", "m0", "avr"][seed % 5 % 3],
    }
    return {"name": "chain", "sample_rate": 1000, "inputs": inputs, "part": parts, "outputs": outputs} | keys
