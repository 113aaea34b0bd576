"""A draw under a pulse beside ngspice, and the cost of emission and of a chamber, on one core.

Usage: PYTHONPATH=build/python:tests/python python bench/pulses_and_fields.py
"""

import itertools
import re
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
import tomllib
from nec import near_field, shape

import tailwire

Tables = dict[str, Any]
EXAMPLES = Path(__file__).parent.parent / "examples"
SCALE = {"u": {"distribution": "uniform", "min": 0.999, "max": 1.001}}
WAVE = {"amplitude": 1, "theta": 1, "phi": 0.6, "polarization": 0.4}
INDUCTANCE = np.array([[9, 5, 3.6], [5, 9, 5], [3.6, 5, 9]]) * 1e-7
CAPACITANCE = np.array([[32, -22, -3], [-22, 48, -22], [-3, -22, 32]]) * 1e-12
DIODE = {"saturation_current": 1e-12, "resistance": 0.4, "breakdown_voltage": 24, "capacitance": 3e-10}


def draw(tables: Tables, least: float = 1.0) -> float:
    """Seconds for one, with the single-precision screen where that applies."""
    study = tailwire.Study.from_dict(tables)
    points = tailwire.sample(study, 1).points
    count = 1
    while True:
        start = time.perf_counter()
        study.evaluate(np.repeat(points, count, axis=0), threads=1)
        if (seconds := time.perf_counter() - start) > least:
            return seconds / count
        count *= 4


def draw_in_double(tables: Tables, count: int) -> float:
    """The difference of two runs leaves out the checks that come with each."""
    study = tailwire.Study.from_dict(tables)
    short, long = (
        tailwire.run(study, "mc", samples=samples, threads=1, precision="double").seconds
        for samples in (count, 3 * count)
    )
    return (long - short) / (2 * count)


def ngspice(circuit: str, step: float, stop: float) -> tuple[float, float]:
    """The peak at the node `out`, and the seconds of the analysis alone."""
    control = f"tran {step} {stop} 0 {step}\nlet peak = vecmax(abs(v(out)))\nprint peak\nrusage all"
    deck = f"circuit\n{circuit}\n.control\n{control}\n.endc\n.end\n"
    text = subprocess.run(["ngspice", "-b"], input=deck, capture_output=True, text=True).stdout
    peak, seconds = (float(re.findall(rf"{name} *= *(\S+)", text)[0]) for name in ("peak", "Transient analysis time"))
    return peak, seconds


def against_ngspice(name: str, tables: Tables, circuit: str) -> None:
    """ngspice gets the longest step from which on its peak holds to 1 %."""
    stop = tables["time"]["stop"]
    steps = [stop / count for count in (100, 200, 400, 800, 1600, 3200, 6400, 12800)]
    peaks = [ngspice(circuit, step, stop)[0] for step in steps]
    chosen = min(k for k in range(len(steps)) if all(abs(peak / peaks[-1] - 1) < 0.01 for peak in peaks[k:]))
    own = tailwire.waveform(tables).response
    if abs(own / peaks[-1] - 1) > 0.01:
        sys.exit(f"{name}: {own} against ngspice's {peaks[-1]}")
    theirs = statistics.median(ngspice(circuit, steps[chosen], stop)[1] for _ in range(5))
    ours = draw(tables)
    print(f"{name}: {ours:.3g} s against {theirs:.3g} s, {theirs / ours:.3g} times as fast", flush=True)


def edge() -> None:
    rows: list[list[float]] = [[0, 0], [2e-9, 5], [3e-8, 5], [3.2e-8, 0]]
    loads = {"near": {"resistance": 100}, "far": {"resistance": 1000, "capacitance": 1e-11, "topology": "parallel"}}
    wires: list[Tables] = [{"name": name, **loads} for name in "abc"]
    wires[0]["near"] = {"resistance": 100, "source": {"table": rows, "times": "u"}}
    line = {"length": 1.5, "inductance": INDUCTANCE, "capacitance": CAPACITANCE, "wires": wires}
    tables = {"variables": SCALE, "line": line, "time": {"stop": 1.5e-7}, "response": {"voltage": "b.far"}}
    cards = ["V1 in 0 PWL(" + " ".join(str(x) for row in rows for x in row) + ")", "Vo f1 out 0"]
    cards += [f"Rn{k} n{k} {0 if k else 'in'} 100\nRf{k} f{k} 0 1k\nCf{k} f{k} 0 10p" for k in range(3)]

    # Exact lines for the modes, between ideal transformers.
    squares, voltages = np.linalg.eig(INDUCTANCE @ CAPACITANCE)
    inductances = np.diag(np.linalg.inv(voltages) @ INDUCTANCE @ np.linalg.inv(voltages).T)
    modes = [
        f"T{m} nm{m} 0 fm{m} 0 Z0={inductances[m] / squares[m] ** 0.5} TD={1.5 * squares[m] ** 0.5} REL=1e9 ABS=1e9"
        for m in range(3)
    ]
    for end, k in itertools.product("nf", range(3)):
        chain = [f"{end}{k}_{m}" for m in range(3)] + ["0"]
        modes.append(f"V{end}{k} {end}{k} {chain[0]} 0")
        for m in range(3):
            modes.append(f"E{chain[m]} {chain[m]} {chain[m + 1]} {end}m{m} 0 {voltages[k, m]}")
            modes.append(f"F{chain[m]} 0 {end}m{m} V{end}{k} {voltages[k, m]}")
    against_ngspice("An edge, against modes", tables, "\n".join(cards + modes))

    cells, ladder = 40, []
    for cell, k in itertools.product(range(cells + 1), range(3)):
        here, there = (
            [f"{'n' if at == 0 else 'f' if at == cells else f'x{at}_'}{j}" for j in range(3)] for at in (cell, cell + 1)
        )
        share = 1.5 / cells * (0.5 if cell in (0, cells) else 1)
        ladder += [f"C{cell}_{k}_{j} {here[k]} {here[j]} {-share * CAPACITANCE[k, j]}" for j in range(k)]
        ladder.append(f"C{cell}_{k} {here[k]} 0 {share * CAPACITANCE[k].sum()}")
        if cell < cells:
            ladder.append(f"L{cell}_{k} {here[k]} {there[k]} {1.5 / cells * INDUCTANCE[k, k]}")
            ladder += [
                f"K{cell}_{k}_{j} L{cell}_{k} L{cell}_{j} {INDUCTANCE[k, j] / INDUCTANCE[k, k]}" for j in range(k)
            ]
    against_ngspice("An edge, against a ladder", tables, "\n".join(cards + ladder))


def burst() -> None:
    lengths: Tables = {"t": ("g", "j", 1.0), "u": ("j", "p", 0.7), "v": ("j", "q", 1.2)}
    segments = [
        {"from": a, "to": b, "length": length, "inductance": [[1e-6]], "capacitance": [[1.6e-11]]}
        for a, b, length in lengths.values()
    ]
    wires: list[Tables] = [{"name": name, "from": a, "to": b} for name, (a, b, _) in lengths.items()]
    wires[0]["near"] = {"resistance": 50, "source": "1200 * u * (exp(-time/6e-8) - exp(-time/3e-9))"}
    parts: list[Tables] = [{"between": ["t.far", f"{name}.near"]} for name in "uv"]
    parts += [{"between": ["ground", f"{name}.far"], "diode": DIODE} for name in "uv"]
    parts += [{"between": ["u.far", "pin"], "resistance": 100}, {"between": ["pin", "ground"], "capacitance": 4.7e-11}]
    tables = {"variables": SCALE, "harness": {"segments": segments, "wires": wires}, "parts": parts}
    cards = [
        f"T{name} {a} 0 {b} 0 Z0=250 TD={4e-9 * length} REL=1e9 ABS=1e9" for name, (a, b, length) in lengths.items()
    ]
    cards += ["B1 in 0 V=1200*(exp(-time/6e-8)-exp(-time/3e-9))", "Ri in g 50", "D1 0 p z", "D2 0 q z", "R1 p out 100"]
    cards += ["C1 out 0 47p", ".model z D(IS=1p RS=0.4 BV=24 IBV=1m CJO=300p)"]
    against_ngspice(
        "A burst on a fork", tables | {"time": {"stop": 4e-7}, "response": {"voltage": "pin"}}, "\n".join(cards)
    )


def fields(name: str) -> None:
    tables = tomllib.loads((EXAMPLES / f"{name}.toml").read_text())
    passive = tables | {"clamps": None, "plane_wave": None}
    limits = [own | {"name": f"limit {k}", "above": 1} for k, own in enumerate((tables["limits"] * 4)[:4])]
    antennas = [
        {"name": str(side), "field": {"along": 1, "sideways": side, "up": 1, "component": "up"}, "above": 1}
        for side in (-2, 2)
    ]
    source = {"between": [tables["harness"]["wires"][0]["name"] + ".near", "ground"], "resistance": 50, "source": 1}
    hemp = WAVE | {"amplitude": {"pulse": "hemp", "peak": 5e4}}
    lit = passive | {"plane_wave": WAVE, "limits": limits}
    one_wave = draw(lit)
    in_double = draw_in_double(lit, round(1 / one_wave))
    print(f"{name} in one plane wave: {one_wave:.3g} s, or {in_double:.3g} s in double precision", flush=True)
    variants: dict[str, Tables] = {
        "with two antennas": {"parts": [*tables.get("parts", []), source], "limits": antennas},
        "in a chamber": {"diffuse_field": {"amplitude": 1, "positions": 12}, "limits": limits},
        "under HEMP": {"plane_wave": hemp, "frequency": None, "time": {"stop": 3e-7}, "limits": limits},
    }
    for label, changes in list(variants.items())[: 2 if name == "car" else None]:  # whose pulse takes minutes
        start = time.perf_counter()
        seconds = draw(passive | changes)
        memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        print(
            f"{name} {label}: {seconds:.3g} s, {seconds / one_wave:.3g} and {seconds / in_double:.3g} times those; "
            f"{time.perf_counter() - start:.0f} s and {memory:.0f} MB in all",
            flush=True,
        )


def against_nec(folder: Path) -> None:
    for name in ("wire", "pair", "fork"):
        tables, wires, loads = shape(name)
        tables |= {"response": {"field": {"along": 0.75, "sideways": 1, "up": 0.1, "component": "total"}}}
        start = time.perf_counter()
        grid = np.geomspace(1e6, 3e8, 26)
        theirs = np.array([np.linalg.norm(near_field(folder, wires, loads, f, (0.75, 1, 0.1))) for f in grid])
        seconds = time.perf_counter() - start
        tables |= {
            "variables": SCALE,
            "frequency": {"start": grid[0], "stop": grid[-1], "points": len(grid), "spacing": "log"},
        }
        error = abs(20 * np.log10(tailwire.spectrum(tables).magnitude / theirs))
        bands = [
            f"{error[(grid > low) & (grid <= high)].max():.2f}" for low, high in ((0, 3.1e7), (3.1e7, 1e8), (1e8, 4e8))
        ]
        print(
            f"{name}: at most {', '.join(bands)} dB from nec2c up to 30, 100 and 300 MHz; "
            f"{seconds / draw(tables):.3g} times as fast"
        )


if __name__ == "__main__":
    edge()
    burst()
    fields("vehicle-harness")
    fields("car")
    with tempfile.TemporaryDirectory() as scratch:
        against_nec(Path(scratch))
