"""Three wires against a circuit simulator. Its own line elements are wrong in AC analysis, so this is a ladder."""

import itertools
import shutil
import subprocess

import numpy as np
import pytest

OFFSETS, HEIGHTS, RADIUS, LENGTH, SECTIONS = (0, 0.006, 0.013), (0.02, 0.024, 0.017), 0.5e-3, 2.0, 200
STUDY = """
[line]
length = 2
resistance = [[0.5, 0, 0], [0, 0.5, 0], [0, 0, 0.5]]
[[line.wires]]
name = "a"
offset = 0
height = 0.02
diameter = 1e-3
near = { resistance = 50, source = 1 }
far = "open"
[[line.wires]]
name = "b"
offset = 0.006
height = 0.024
diameter = 1e-3
near = "short"
far = { resistance = 300 }
[[line.wires]]
name = "c"
offset = 0.013
height = 0.017
diameter = 1e-3
near = { resistance = 20, inductance = 1e-7 }
far = "open"
[frequency]
start = 1e6
stop = 6e7
points = 5
[response]
voltage = "c.far"
"""
ENDS = [
    "Vs s 0 AC 1",
    "Ra s n0_0 50",
    "Vb n1_0 0 0",
    f"Rb n1_{SECTIONS} 0 300",
    "Rc n2_0 c 20",
    "Lc c 0 1e-7",
]


def ladder():
    x, h = np.array(OFFSETS), np.array(HEIGHTS)
    apart = np.hypot(x[:, None] - x, h[:, None] - h) + RADIUS * np.eye(3)
    inductance = 2e-7 * np.log(np.hypot(x[:, None] - x, h[:, None] + h) / apart)
    capacitance = np.linalg.inv(inductance) / 299792458**2
    step = LENGTH / SECTIONS
    pairs = list(itertools.combinations(range(3), 2))
    for k in range(SECTIONS + 1):
        share = step / 2 if k in (0, SECTIONS) else step
        yield from (f"C{i}_{k} n{i}_{k} 0 {share * capacitance[i].sum()}" for i in range(3))
        yield from (f"C{i}{j}_{k} n{i}_{k} n{j}_{k} {-share * capacitance[i, j]}" for i, j in pairs)
    for k in range(SECTIONS):
        yield from (f"R{i}_{k} n{i}_{k} m{i}_{k} {0.5 * step}" for i in range(3))
        yield from (f"L{i}_{k} m{i}_{k} n{i}_{k + 1} {step * inductance[i, i]}" for i in range(3))
        for i, j in pairs:
            yield f"K{i}{j}_{k} L{i}_{k} L{j}_{k} {inductance[i, j] / np.sqrt(inductance[i, i] * inductance[j, j])}"


@pytest.mark.skipif(not shutil.which("ngspice"), reason="needs ngspice")
def test_three_wires_agree_with_a_lumped_ladder(program, tmp_path):
    control = [".control", "ac lin 5 1e6 6e7", f"wrdata out.txt v(n2_{SECTIONS})", "quit", ".endc", ".end"]
    (tmp_path / "ladder.cir").write_text("\n".join(["ladder", *ENDS, *ladder(), *control]))
    subprocess.run(["ngspice", "-b", "ladder.cir"], cwd=tmp_path, capture_output=True, check=True)
    _, real, imaginary = np.loadtxt(tmp_path / "out.txt").T

    (tmp_path / "line.toml").write_text(STUDY)
    spectrum = program.json("spectrum", tmp_path / "line.toml")
    own = np.array(spectrum["magnitude"]) * np.exp(1j * np.array(spectrum["phase"]))
    # The ladder's phase is off by θ³ / (24 n²) = 2e-5 at the top, which a resonance magnifies some tenfold.
    assert own == pytest.approx(real + 1j * imaginary, rel=3e-4, abs=0)
