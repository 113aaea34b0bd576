"""How the time and memory of a draw grow with the segments of a comb, and with the turns of a twist."""

import resource
import statistics
from typing import Any

import tailwire

ROUNDS = 5


def wire(name: str, start: str, end: str) -> dict[str, Any]:
    ends = {"near": {"resistance": 50, "source": "v"}, "far": {"resistance": 200}}
    coat = {"thickness": 3e-4, "permittivity": 3}
    return {"name": name, "from": start, "to": end, "diameter": 1e-3, "insulation": coat, **ends}


def comb(segments: int, pitch: float | None = None) -> tailwire.Study:
    """Four wires along a trunk, with a stub of one wire at each point."""
    teeth = segments // 2
    pairs = [pair for k in range(teeth) for pair in ((f"p{k}", f"p{k + 1}"), (f"p{k + 1}", f"s{k}"))]
    harness = {
        "segments": [{"from": a, "to": b, "length": 0.3, "height": 0.03} for a, b in pairs],
        "wires": [wire(name, "p0", f"p{teeth}") for name in "abcd"] + [wire(b, a, b) for a, b in pairs[1::2]],
        "twists": [{"name": "t", "wires": ["a", "b"], "pitch": pitch}] if pitch else None,
    }
    tables = {
        "variables": {"v": {"distribution": "uniform", "min": 1, "max": 2}},
        "frequency": {"start": 1e6, "stop": 1e8, "points": 100},
        "response": {"voltage": "a.far"},
        "failure": {"above": 1},
    }
    return tailwire.Study.from_dict({"harness": harness, **tables})


def seconds(study: tailwire.Study) -> float:
    return tailwire.run(study, "mc", samples=2048, threads=1).seconds


def compare(name: str, small: tailwire.Study, large: tailwire.Study) -> None:
    seconds(small)
    before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    ratio = statistics.median(seconds(large) / seconds(small) for _ in range(ROUNDS))
    more = (resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before) / 1024
    print(f"{name}: {ratio:.2f} times the time, and {more:.1f} MB more memory")


if __name__ == "__main__":
    compare("100 segments against 10", comb(10), comb(100))
    compare("Ten times the turns", comb(10, 0.03), comb(10, 0.003))
