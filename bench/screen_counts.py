"""Counts failures with and without the single-precision screen, on the examples and on studies made to defeat it.

Usage: screen_counts.py PROGRAM [SCALE], where SCALE multiplies the numbers of samples.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

EXAMPLES = Path(__file__).parent.parent / "examples"

WIRE = "{{ name = '{}', offset = {}, height = 0.02, diameter = 1e-3, {} }}"
LOADED = "near = { resistance = 50, source = 1 }, far = { resistance = 50, capacitance = 1e-9 }"
RINGING = "near.resistance = 1e-3, far.resistance = 1e-3"


def line(variables: str, wires: list[tuple[str, object, str]], rest: str, length: str = "'L'") -> str:
    listed = ", ".join(WIRE.format(*wire) for wire in wires)
    return f"variables = {{ {variables} }}\nline = {{ length = {length}, wires = [{listed}] }}\n{rest}"


LENGTH = "L = { distribution = 'uniform', min = 1, max = 2 }"
GRID = "frequency = { start = 5e7, stop = 4e8, points = 8 }\n"
BALANCED = "near = { resistance = 50, source = %d }, far = { resistance = 50, capacitance = 1e-9 }"
FEED = "near = { resistance = 1e-3, source = 1 }, far.resistance = 1e-3"

# Each with its samples, and whether it fails where the response is low.
HARD = {
    "a wire with a Q of 1e5": (line(LENGTH, [("v", 0, FEED)], GRID + "response.current = 'v.far'"), 2e7, False),
    "two such wires": (
        line(LENGTH, [("a", 0, FEED), ("v", 0.01, RINGING)], GRID + "response.current = 'v.far'"),
        2e7,
        False,
    ),
    "a ringing wire, weakly coupled": (
        line(LENGTH, [("a", 0, LOADED), ("b", 0.01, LOADED), ("v", 0.5, RINGING)], GRID + "response.current = 'v.far'"),
        1e7,
        False,
    ),
    "the same beside a lossy wire": (
        line(
            LENGTH,
            [("a", 0, LOADED + ", conductivity = 5.8e7"), ("v", 0.5, RINGING)],
            GRID + "response.current = 'v.far'",
        ),
        4e6,
        False,
    ),
    "a null between two balanced wires": (
        line(
            "x = { distribution = 'normal', mean = 0, std = 1e-6 }",
            [
                ("a", -0.01, BALANCED % 1),
                ("b", 0.01, BALANCED % -1),
                ("v", "'x'", "near.resistance = 50, far.resistance = 50"),
            ],
            GRID + "response.voltage = 'v.far'",
            "1.3",
        ),
        4e6,
        False,
    ),
    "failing in the null of a standing wave": (
        line(
            LENGTH,
            [("v", 0, "near = { resistance = 50, source = 1 }, far.resistance = 1e-4")],
            "frequency.at = 1e8\nresponse.current = 'v.near'",
        ),
        2e7,
        True,
    ),
}

DEEP_SHIELD = """
variables.wall = { distribution = "uniform", min = "0.1 mm", max = "0.3 mm" }
variables.L = { distribution = "uniform", min = 1, max = 2 }
harness.segments = [{ from = "a", to = "b", length = "L", height = 0.05 }]
frequency = { start = 1e6, stop = 1e7, points = 5 }
response.voltage = ["core.far", "tube.far"]
[[harness.wires]]
name = "tube"
from = "a"
to = "b"
diameter = "4 mm"
shield = { thickness = "wall", conductivity = 5.8e7 }
near = { resistance = 10, source = 10 }
far = { resistance = 10 }
[[harness.wires]]
name = "core"
from = "a"
to = "b"
inside = "tube"
diameter = "1 mm"
[[parts]]
between = ["core.near", "tube.near"]
resistance = 50
[[parts]]
between = ["core.far", "tube.far"]
resistance = 50
"""

PLAIN = {"crosstalk": 1e8, "illuminated-wire": 1e8, "bundle": 1e6, "bundle-copper": 1e6, "vehicle-harness": 1e4}


def ask(program: str, *arguments: object) -> Any:
    done = subprocess.run([program, *map(str, arguments), "--json"], capture_output=True, text=True, check=False)
    return json.loads(done.stdout) if done.stdout else sys.exit(done.stderr)


def compare(program: str, name: str, samples: float, *arguments: object) -> bool:
    mixed, double = (
        ask(program, *arguments, "--method=mc", f"--samples={samples:.0f}", f"--precision={precision}")["results"]
        for precision in ("mixed", "double")
    )
    differing = sum(a["probability"] != b["probability"] for a, b in zip(mixed, double, strict=True))
    audit = "failed" if any("audit" in warning for warning in mixed[0]["warnings"]) else "passed"
    gain = double[0]["seconds"] / mixed[0]["seconds"]
    print(f"| {name} | {samples:.0e} | {len(mixed)} | {differing} | {audit} | {gain:.1f} |", flush=True)
    return differing == 0


def compare_in_tail(program: str, name: str, text: str, samples: float, low: bool) -> bool:
    """At the levels that about 1e-1 to 1e-5 of the samples pass."""
    with tempfile.TemporaryDirectory() as folder:
        study = Path(folder) / "study.toml"
        study.write_text(f"failure.{'below' if low else 'above'} = 1\n{text}")
        responses = ask(program, "sample", study, "--samples=2e5")["response"]
        shares = np.geomspace(1e-5, 1e-1, 5)
        levels = np.unique(np.quantile(responses, shares if low else 1 - shares))
        return compare(program, name, samples, "sweep", study, "--thresholds=" + ",".join(map(str, levels)))


def main(program: str, scale: float) -> int:
    print("| study | samples | thresholds | counts that differ | audit | times as fast |")
    same = [compare(program, name, scale * n, "run", EXAMPLES / f"{name}.toml") for name, n in PLAIN.items()]
    for name, n, levels in (("crosstalk", 2e7, "30mA:79.95mA:0.05mA"), ("bundle", 2e5, "0.5V:3.5V:10mV")):
        same.append(compare(program, name, scale * n, "sweep", EXAMPLES / f"{name}.toml", f"--thresholds={levels}"))
    hard = HARD | {"a solid shield, up to 14 skin depths thick": (DEEP_SHIELD, 2e6, True)}
    same += [compare_in_tail(program, name, text, scale * n, low) for name, (text, n, low) in hard.items()]
    return 0 if all(same) else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1], float(sys.argv[2]) if len(sys.argv) > 2 else 1))
