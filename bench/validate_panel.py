"""Three wires over a plate against their measurement: bench/validate_panel.py FOLDER

FOLDER holds ports-1-2.s2p, ports-1-4.s2p and ports-2-4.s2p, from the test data of OpenSEMBA/mtln (BSD-3).
"""

import sys
from pathlib import Path

import numpy as np
import skrf

import tailwire

BANDS = [(1e6, 3e7), (3e7, 3e8), (3e8, 7.6e8), (7.6e8, 3e9)]
PATHS = {"ports-1-2": ("a.near", "a.far"), "ports-1-4": ("a.near", "b.far"), "ports-2-4": ("a.far", "b.far")}


def transmission(driven: str, observed: str, frequency: float) -> float:
    wires = [
        {"name": name, "offset": offset, "height": 0.0395, "diameter": diameter, "conductivity": "copper"}
        | {end: {"resistance": 50, "source": 2 if f"{name}.{end}" == driven else 0} for end in ("near", "far")}
        for name, offset, diameter in (("a", 0, 3e-3), ("b", 0.05, 1e-3), ("c", 0.1, 1.05e-3))
    ]
    study = {
        "line": {"length": 0.398, "wires": wires},
        "frequency": {"at": frequency},
        "response": {"voltage": observed},
    }
    return tailwire.spectrum(study).peak_magnitude


def main() -> None:
    print("path, and in each band the median and the largest difference in dB")
    for name, (driven, observed) in PATHS.items():
        measured = skrf.Network(str(Path(sys.argv[1]) / f"{name}.s2p"))
        cells = []
        for low, high in BANDS:
            rows = (measured.f >= low) & (measured.f < high)
            model = [transmission(driven, observed, frequency) for frequency in measured.f[rows]]
            error = np.abs(20 * np.log10(model / np.abs(measured.s[rows, 1, 0])))
            cells.append(f"{np.median(error):.2f}, {error.max():.2f} ({rows.sum()} rows)" if rows.any() else "")
        print(name, *cells, sep=" | ")


if __name__ == "__main__":
    main()
