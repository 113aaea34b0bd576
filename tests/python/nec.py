"""nec2c as an independent solver of wires over a perfect ground."""

import shutil
import subprocess

import numpy as np
import pytest

needs_nec = pytest.mark.skipif(not shutil.which("nec2c"), reason="needs nec2c")
RADIUS = 5e-4


def near_field(folder, wires, loads, frequency, point):
    """|E| along x, y and z. A wire is two points, and `loads` has the ohms of some. The first has 1 V too."""
    cards = ["CE"]
    for tag, (start, end) in enumerate(wires, 1):
        pieces = max(1, round(np.linalg.norm(np.subtract(end, start)) / 0.025))
        cards.append(f"GW {tag} {pieces} " + " ".join(f"{x:.6g}" for x in (*start, *end, RADIUS)))
    cards += ["GE 1", "GN 1", *(f"LD 4 {index + 1} 1 1 {ohms} 0" for index, ohms in loads.items())]
    cards += ["EX 0 1 1 0 1 0", f"FR 0 1 0 0 {frequency / 1e6} 0", "NE 0 1 1 1 {} {} {} 0 0 0".format(*point), "EN"]
    (folder / "in.nec").write_text("\n".join(cards) + "\n")
    subprocess.run(["nec2c", "-i", "in.nec", "-o", "out.txt"], cwd=folder, check=True, timeout=120)
    row = (folder / "out.txt").read_text().split("NEAR ELECTRIC FIELDS")[1].splitlines()[4].split()
    return np.array(row[3::2], dtype=float)


def shape(name, height=0.05):
    """A harness for Tailwire, and the same for nec2c."""

    def riser(x, y):
        return (x, y, 0), (x, y, height)

    def run(a, b):
        return (*a, height), (*b, height)

    def wire(label, start, end, **ends):
        return {"name": label, "from": start, "to": end, "diameter": 2 * RADIUS, **ends}

    driven = {"resistance": 50, "source": 1}
    route = [{"from": "p", "to": "q", "length": 1.5, "height": height}]
    wires = [wire("a", "p", "q", near=driven, far={"resistance": 150})]
    pieces, loads, parts = [riser(0, 0), run((0, 0), (1.5, 0)), riser(1.5, 0)], {0: 50, 2: 150}, []
    if name == "pair":
        route[0]["layout"] = {"a": [0, 0], "b": [0.03, 0]}
        wires.append(wire("b", "p", "q", near={"resistance": 100}, far={"resistance": 30}))
        pieces += [riser(0, 0.03), run((0, 0.03), (1.5, 0.03)), riser(1.5, 0.03)]
        loads |= {3: 100, 5: 30}
    if name == "fork":
        route = [
            route[0] | {"to": "j", "length": 0.8},
            route[0] | {"from": "j", "length": 0.7},
            route[0] | {"from": "j", "to": "r", "length": 0.5, "heading": "-90 deg"},
        ]
        wires.append(wire("b", "j", "r", far={"resistance": 300}))
        parts = [{"between": ["a.j", "b.near"]}]
        pieces = [
            pieces[0],
            run((0, 0), (0.8, 0)),
            pieces[2],
            run((0.8, 0), (1.5, 0)),
            run((0.8, 0), (0.8, -0.5)),
            riser(0.8, -0.5),
        ]
        loads |= {5: 300}
    return {"harness": {"segments": route, "wires": wires}, "parts": parts}, pieces, loads
