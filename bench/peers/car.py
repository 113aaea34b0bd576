"""A draw of a car's harness against NumPy on LAPACK, batched over frequency, on one core.

Both sides solve the route and the wires of examples/car.toml with the same given L and C, one source and four probes.
The peer crosses each segment by the power series of its chain matrix, and takes out each point's nodes on
its way from the leaves to the root.
Usage: OMP_NUM_THREADS=1 car.py
"""

import math
import statistics
import sys
import time
from pathlib import Path
from typing import Any, Literal

import numpy as np
import tomllib
from numpy.typing import NDArray

import tailwire

Complex = NDArray[np.complex128]
Table = dict[str, Any]

S = 2j * np.pi * np.geomspace(1e6, 1e8, 100)[:, None, None]
LOSS_TANGENT = 0.01
OHMS_A_METRE = 0.1
PROBES = 4
ROUNDS = 5
SINH = [1 / math.factorial(2 * k + 1) for k in range(30)]  # sinh(x) / x, in x²
COSH = [1 / math.factorial(2 * k) for k in range(30)]


def per_metre(count: int) -> Table:
    """Thin coated wires on a square grid, 4 cm over the ground."""
    side = math.ceil(math.sqrt(count))
    places = 2.4e-3 * (np.arange(count) % side + 1j * (np.arange(count) // side)) + 0.04j
    logs = np.log(abs(places[:, None] - places.conj()) / (abs(places[:, None] - places) + 6e-4 * np.eye(count)))
    capacitance = np.minimum(0, 5.5633e-11 * np.linalg.inv(logs - 0.4 * np.eye(count)))  # the mutual terms alone
    capacitance += np.diag(5e-11 / (1 + 2 * count) - capacitance.sum(axis=1))
    return {
        "inductance": 2e-7 * logs,
        "capacitance": (capacitance + capacitance.T) / 2,
        "resistance": OHMS_A_METRE * np.eye(count),
    }


class Car:
    def __init__(self) -> None:
        harness = tomllib.loads((Path(__file__).parents[2] / "examples/car.toml").read_text())["harness"]
        self.ends = [(wire["from"], wire["to"]) for wire in harness["wires"]]
        self.ohms = 10 ** np.random.default_rng(1).uniform(1, 4, (len(self.ends), 2))
        self.root = harness["segments"][0]["from"]
        self.segments = [{key: segment[key] for key in ("from", "to", "length")} for segment in harness["segments"]]
        self.branches: dict[str, list[tuple[str, Table, list[int]]]] = {}
        self.survey(self.root, None)

    def survey(self, point: str, onward: Table | None) -> set[int]:
        """Returns the wires that leave the point toward the root."""
        leaving = {k for k, ends in enumerate(self.ends) if point in ends}
        self.branches[point] = []
        for segment in self.segments:
            if segment is not onward and point in (segment["from"], segment["to"]):
                start = segment["to"] if segment["from"] == point else segment["from"]
                wires = self.survey(start, segment)
                segment |= per_metre(len(wires)) | {"length": float(str(segment["length"]).split()[0]) / 1e3}
                self.branches[point].append((start, segment, sorted(wires)))
                leaving ^= wires
        return leaving

    def study(self) -> tailwire.Study:
        def load(ohms: float) -> Table:
            return {"resistance": f"{ohms}*load", "capacitance": 1e-10, "topology": "parallel"}

        wires = [
            {"name": f"w{k}", "from": start, "to": end, "near": load(near), "far": load(far)}
            for k, ((start, end), (near, far)) in enumerate(zip(self.ends, self.ohms, strict=True))
        ]
        wires[0]["near"] = load(self.ohms[0, 0]) | {"source": 1}
        return tailwire.Study.from_dict(
            {
                "variables": {"load": {"distribution": "lognormal", "mean": 1, "cov": 0.1}},
                "harness": {
                    "segments": [own | {"loss_tangent": LOSS_TANGENT} for own in self.segments],
                    "wires": wires,
                },
                "frequency": {"start": 1e6, "stop": 1e8, "points": len(S), "spacing": "log"},
                "limits": [{"name": f"w{k}", "voltage": f"w{k}.far", "above": 1} for k in range(1, 1 + PROBES)],
            }
        )

    def reduce(self, point: str, kept: list[int]) -> Complex:
        """The admittance matrix of a subtree at its `kept` wires. Its border is the source, and then each probe."""
        present = {k for k, ends in enumerate(self.ends) if point in ends}.union(*(b[2] for b in self.branches[point]))
        order = sorted(present.difference(kept)) + kept
        border = list(range(len(order), len(order) + 1 + PROBES))
        matrix = np.zeros((len(S), border[-1] + 1, border[-1] + 1), complex)
        for start, segment, wires in self.branches[point]:
            rows = np.array([*map(order.index, wires), *border])
            matrix[:, rows[:, None], rows] += cross(segment, self.reduce(start, wires))
        for row, wire in enumerate(order):
            for end in (end for end in (0, 1) if self.ends[wire][end] == point):
                admittance = 1 / self.ohms[wire, end] + 1e-10 * S[:, 0, 0]
                matrix[:, row, row] += admittance
                if wire <= PROBES and end == min(wire, 1):
                    matrix[:, row, border[wire]] = matrix[:, border[wire], row] = admittance if wire == 0 else 1
        gone = len(order) - len(kept)
        solved = np.linalg.solve(matrix[:, :gone, :gone], matrix[:, :gone, gone:])
        return np.asarray(matrix[:, gone:, gone:] - matrix[:, gone:, :gone] @ solved)

    def response(self) -> float:
        return float(abs(self.reduce(self.root, [])[:, 0, 1:]).max())


def series(powers: list[Complex], coefficients: list[float]) -> Complex:
    return np.asarray(sum(c * power for c, power in zip(coefficients, powers, strict=False)))


def cross(segment: Table, matrix: Complex) -> Complex:
    """The same matrix, as it is seen from the other end of a segment."""
    n = len(segment["inductance"])
    z = segment["length"] * (S * segment["inductance"] + segment["resistance"])
    y = segment["length"] * S * (1 - 1j * LOSS_TANGENT) * segment["capacitance"]
    powers = [np.eye(n, dtype=complex), z @ y]
    while abs(powers[-1][-1]).max() * COSH[len(powers) - 1] > 1e-7:
        powers.append(powers[-1] @ powers[1])
    forward, sinh = series(powers, COSH), series(powers, SINH)
    across, backward = sinh @ z, forward.swapaxes(1, 2)
    own, border = matrix[:, :n, :n], matrix[:, :n, n:]
    solved = np.linalg.solve(backward + own @ across, np.concatenate([y @ sinh + own @ forward, border], axis=2))
    matrix[:, n:, n:] -= border.swapaxes(1, 2) @ across @ solved[:, :, n:]
    matrix[:, :n] = solved
    matrix[:, n:, :n] = solved[:, :, n:].swapaxes(1, 2)
    return matrix


def own_seconds(study: tailwire.Study, precision: Literal["mixed", "double"]) -> float:
    fewer, more = (
        tailwire.run(study, "mc", samples=samples, threads=1, backend="cpu", precision=precision).seconds
        for samples in (16, 48)
    )
    return (more - fewer) / 32


def main() -> None:
    car = Car()
    study = car.study()
    expected = study.evaluate(np.ones((1, 1)))[0]
    turns = []
    for _ in range(ROUNDS):
        start = time.perf_counter()
        if abs((found := car.response()) / expected - 1) > 1e-4:
            sys.exit(f"NumPy gives {found}, and Tailwire {expected}")
        turns.append((time.perf_counter() - start, own_seconds(study, "double"), own_seconds(study, "mixed")))
    print(f"NumPy: {statistics.median(turn[0] for turn in turns):.3g} s")
    for k, name in ((1, "in double precision"), (2, "screened")):
        seconds, ratio = (statistics.median(x) for x in zip(*((t[k], t[0] / t[k]) for t in turns), strict=True))
        print(f"Tailwire, {name}: {seconds:.3g} s, {ratio:.1f} times as fast")


if __name__ == "__main__":
    main()
