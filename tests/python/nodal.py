"""A plain nodal solver for harnesses with given matrices, which shares nothing with the library.

Each segment is its admittance matrix, from the modes of ZY. Each part is a current of its own.
"""

import itertools

import numpy as np


def route(segments, start, goal, came_by=None):
    """The indices of the segments from one point to another, or None."""
    if start == goal:
        return []
    for index, segment in enumerate(segments):
        if index != came_by and start in (segment["from"], segment["to"]):
            rest = route(segments, segment["to"] if segment["from"] == start else segment["from"], goal, index)
            if rest is not None:
                return [index, *rest]
    return None


def impedance(part, omega):
    values = [part.get("resistance"), part.get("inductance"), part.get("capacitance")]
    forms = (lambda r: r, lambda henries: 1j * omega * henries, lambda c: 1 / (1j * omega * c))
    elements = [form(value) for form, value in zip(forms, values, strict=True) if value is not None]
    return 1 / sum(1 / z for z in elements) if part.get("topology") == "parallel" else sum(elements)


def admittance(segment, omega):
    z = 1j * omega * np.array(segment["inductance"]) + np.array(segment.get("resistance", 0))
    y = 1j * omega * np.array(segment["capacitance"])
    squares, modes = np.linalg.eig(z @ y)
    gamma = np.sqrt(squares)
    angle = gamma * segment["length"]
    own, other = (np.linalg.solve(z, modes * gamma / f(angle) @ np.linalg.inv(modes)) for f in (np.tanh, np.sinh))
    return np.block([[own, -other], [-other, own]])


def solve(study, frequency):
    """The voltage of each node, named as `wire.point`, and the current of each named part."""
    omega = 2 * np.pi * frequency
    segments, wires = study["harness"]["segments"], study["harness"]["wires"]
    aliases = {
        f"{w['name']}.{end}": f"{w['name']}.{w[key]}" for w in wires for end, key in (("near", "from"), ("far", "to"))
    }
    parts = [
        {"between": [f"{w['name']}.{end}", "ground"], **w[end]} for w in wires for end in ("near", "far") if end in w
    ]
    parts += study.get("parts", [])
    numbers = {"ground": 0}
    entries, sources = [], {}

    def number(name):
        return numbers.setdefault(aliases.get(name, name), len(numbers))

    for index, segment in enumerate(segments):
        passing = [w["name"] for w in wires if index in route(segments, w["from"], w["to"])]
        nodes = [number(f"{name}.{segment[end]}") for end in ("from", "to") for name in passing]
        matrix = admittance(segment, omega)
        entries += [(i, j, matrix[m, n]) for (m, i), (n, j) in itertools.product(enumerate(nodes), repeat=2)]
    for index, part in enumerate(parts):
        a, b = map(number, part["between"])
        own = number(part.get("name", f"current {index}"))
        entries += [(a, own, 1), (b, own, -1), (own, a, 1), (own, b, -1), (own, own, -impedance(part, omega))]
        sources[own] = part.get("source", 0)

    system = np.zeros((len(numbers), len(numbers)), complex)
    for i, j, value in entries:
        system[i, j] += value
    solution = [0, *np.linalg.solve(system[1:, 1:], [sources.get(i, 0) for i in range(1, len(numbers))])]
    return {name: solution[number(name)] for name in [*numbers, *aliases]}
