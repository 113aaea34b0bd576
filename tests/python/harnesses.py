"""Studies that the tests of harnesses share."""

import itertools

import nodal
import numpy as np

import tailwire

LIGHT_SPEED = 299792458
BAND = {"start": 1e6, "stop": 2e8, "points": 7, "spacing": "log"}


def response(study, **probe):
    spectrum = tailwire.spectrum({"frequency": BAND, **study, **({"response": probe} if probe else {})})
    return spectrum.magnitude * np.exp(1j * spectrum.phase)


def frequencies(band=BAND):
    return np.geomspace(band["start"], band["stop"], band["points"])


def segment(start="p", end="q", **keys):
    return {"from": start, "to": end, "length": 1, "height": 0.03, **keys}


def wire(name, start="p", end="q", **keys):
    loads = {"near": {"resistance": 50}, "far": {"resistance": 200}}
    return {"name": name, "from": start, "to": end, "diameter": 1e-3, **loads, **keys}


def harness(segments, wires, twists=None, **tables):
    return {"harness": {"segments": segments, "wires": wires, "twists": twists}, "frequency": BAND, **tables}


def random_load(random):
    load = {"resistance": 10 ** random.uniform(0, 3)}
    if random.random() < 0.5:
        load |= {"capacitance": 10 ** random.uniform(-12, -9), "topology": random.choice(["series", "parallel"]).item()}
    return load | ({"inductance": 10 ** random.uniform(-8, -6)} if random.random() < 0.3 else {})


def random_matrices(random, n, lossy=True):
    mutual = np.triu(random.uniform(1e-12, 2e-11, (n, n)), 1)
    mutual += mutual.T
    capacitance = np.diag(mutual.sum(0) + random.uniform(1e-11, 3e-11, n)) - mutual
    inductance = 1.5 * np.linalg.inv(capacitance) / LIGHT_SPEED**2 + np.diag(random.uniform(0, 1e-7, n))
    matrices = {"capacitance": capacitance, "inductance": (inductance + inductance.T) / 2}
    return matrices | ({"resistance": np.diag(random.uniform(0, 20, n))} if lossy else {})


def random_mesh(seed):
    """A route with several rings, each segment of which has a point in its middle for `via` to name."""
    random = np.random.default_rng(seed)
    count = random.integers(3, 8)
    links = {frozenset((random.integers(k), k)) for k in range(1, count)}
    links |= {frozenset(random.choice(count, 2, replace=False)) for _ in range(4)}
    pairs = [random.permutation(pair).tolist() for pair in sorted(map(sorted, links))]
    ways = [pair[:] for pair in pairs]
    for _ in range(12):
        way = pairs[random.integers(len(pairs))][:]
        while random.random() < 0.8 and (ahead := [k for k in range(count) if {k, way[-1]} in links and k not in way]):
            way.append(random.choice(ahead).item())
        ways.append(way)

    def points(way):
        return [name for a, b in itertools.pairwise(way) for name in (f"m{min(a, b)}{max(a, b)}", f"p{b}")]

    wires = [
        {"name": f"w{k}", "from": f"p{way[0]}", "to": f"p{way[-1]}", "via": points(way)[:-1]}
        | {"near": random_load(random), "far": random_load(random)}
        for k, way in enumerate(ways)
    ]
    wires[0]["near"]["source"] = 1
    halves = [ends for pair in pairs for ends in itertools.pairwise([f"p{pair[0]}", *points(pair)])]
    segments = [{"from": a, "to": b, "length": random.uniform(0.1, 1)} for a, b in halves]
    for index, own in enumerate(segments):
        own |= random_matrices(random, sum(index in nodal.way(segments, w) for w in wires))
    return harness(segments, wires)


def random_tree(seed, lossy=True, through_wires=4):
    """Segments that point either way, wires between any points, and circuits with inner nodes."""
    random = np.random.default_rng(seed)
    count = random.integers(1, 12)
    pairs = [random.permutation([f"p{random.integers(k + 1)}", f"p{k + 1}"]).tolist() for k in range(count)]
    segments = [{"from": a, "to": b, "length": random.uniform(0.1, 1.5)} for a, b in pairs]
    ends = pairs + [[f"p{k}" for k in random.choice(count + 1, 2, replace=False)] for _ in range(through_wires)]
    wires = [
        {"name": f"w{k}", "from": a, "to": b, "near": random_load(random), "far": random_load(random)}
        for k, (a, b) in enumerate(ends)
    ]
    nodes = {}
    for index, own in enumerate(segments):
        passing = [w["name"] for w in wires if index in nodal.route(segments, w["from"], w["to"])]
        own |= random_matrices(random, len(passing), lossy)
        for point in (own["from"], own["to"]):
            nodes.setdefault(point, set()).update(f"{name}.{point}" for name in passing)
    parts = []
    for point, here in nodes.items():
        a, b = random.choice(sorted(here), 2).tolist()
        links = [[a, f"x{point}"], [f"x{point}", b], ["ground", f"x{point}"]] + ([[a, b]] if a != b else [])
        parts += [
            {"name": f"part {point} {k}", "between": links[k], **random_load(random)}
            for k in random.permutation(len(links))
        ]
    parts[-1]["source"] = 1
    return harness(segments, wires, parts=parts)
