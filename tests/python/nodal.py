"""A plain nodal solver for harnesses with given matrices, which shares nothing with the library.

Each segment is its admittance matrix, from the modes of ZY. Each part is a current of its own, and so is
each wire through a clamp.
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


def way(segments, wire):
    """In a ring, `via` has to name all points on the way."""
    if "via" not in wire:
        return route(segments, wire["from"], wire["to"])
    steps = [set(pair) for pair in itertools.pairwise([wire["from"], *wire["via"], wire["to"]])]
    return [k for k, segment in enumerate(segments) if {segment["from"], segment["to"]} in steps]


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

    ways = {w["name"]: way(segments, w) for w in wires}
    clamps = {clamp["at"]: clamp for clamp in study.get("clamps", [])}
    for index, segment in enumerate(segments):
        passing = [name for name in ways if index in ways[name]]
        start = segment["from"] + (" beyond" if segment["from"] in clamps else "")
        nodes = [number(f"{name}.{point}") for point in (start, segment["to"]) for name in passing]
        if segment["from"] in clamps:  # it drives toward the segment that starts at it
            clamp = clamps[segment["from"]]
            currents = [number(f"{name} through {clamp['name']}") for name in passing]
            bulk = number(clamp["name"])
            entries += [(bulk, bulk, -1), *((bulk, own, 1) for own in currents)]
            for name, own in zip(passing, currents, strict=True):
                a, b = number(f"{name}.{clamp['at']}"), number(f"{name}.{start}")
                entries += [(a, own, 1), (b, own, -1), (own, a, 1), (own, b, -1), (own, bulk, -impedance(clamp, omega))]
                sources[own] = -clamp.get("source", 0)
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
