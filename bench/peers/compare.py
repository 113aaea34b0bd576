"""Times Tailwire and its peers in turn, checks that they agree, and prints the median ratios."""

import json
import math
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path
from typing import Any, TypeVar

import with_jax
import with_numba
import with_openturns

ROOT = Path(__file__).resolve().parents[2]
ROUNDS = int(sys.argv[1]) if len(sys.argv) > 1 else 5
WIRE = ROOT / "examples/illuminated-wire.toml"
WIRE_PROBABILITY = 5.69e-5
T = TypeVar("T")


def tailwire(study: Path, seed: int, *flags: str) -> Any:
    command = [str(ROOT / "build/bin/tailwire"), "run", str(study), "--backend=cpu", "--threads=1", f"--seed={seed}"]
    done = subprocess.run([*command, "--json", *flags], capture_output=True, check=True)
    return json.loads(done.stdout)["results"][0]


def timed(work: Callable[..., T], *arguments: int) -> tuple[T, float]:
    start = time.perf_counter()
    return work(*arguments), time.perf_counter() - start


def require_agreement(peer: str, theirs: float, ours: float, error: float) -> None:
    if abs(theirs - ours) > 4 * error:
        sys.exit(f"{peer} gives {theirs:.4g}, where Tailwire gives {ours:.4g}")


def print_row(work: str, peer: str, unit: str, times: list[tuple[float, float]]) -> None:
    theirs, ours = (statistics.median(column) for column in zip(*times, strict=True))
    ratio = statistics.median(a / b for a, b in times)
    print(f"| {work} | {peer} | {theirs:.4g} {unit} | {ours:.3g} {unit} | {ratio:.3g} |", flush=True)


def monte_carlo(study: Path, peer: str, work: Callable[[int, int], float], count: int) -> None:
    work(10_000, 0)  # compiles
    times, theirs, ours = [], [], []
    for seed in range(1, ROUNDS + 1):
        probability, seconds = timed(work, count, seed)
        result = tailwire(study, seed, "--method=mc", "--samples=1e7")
        times.append((1e9 * seconds / count, 1e9 * result["seconds"] / result["evaluations"]))
        theirs.append(probability)
        ours.append(result["probability"])
    mean = statistics.mean(ours)
    require_agreement(peer, statistics.mean(theirs), mean, math.sqrt(mean * (1 / count + 1e-7) / ROUNDS))
    print_row(f"`{study.name}`, a sample", peer, "ns", times)


def linear_subset(folder: Path) -> None:
    names = [f"x{k}" for k in range(10)]
    study = folder / "linear.toml"
    laws = "".join(f"{name} = {{ distribution = 'normal', mean = 0, std = 1 }}\n" for name in names)
    study.write_text(f"[variables]\n{laws}[response]\nformula = '{'+'.join(names)}'\n[failure]\nabove = '5*sqrt(10)'\n")
    times = []
    for seed in range(1, ROUNDS + 1):
        (probability, evaluations), seconds = timed(with_openturns.linear_subset, 100_000, seed)
        result = tailwire(study, seed, "--method=subset", "--samples=1e5")
        require_agreement("OpenTURNS", probability, result["probability"], 2 * result["cov"] * result["probability"])
        times.append((1e9 * seconds / evaluations, 1e9 * result["seconds"] / result["evaluations"]))
    print_row("subset simulation, an evaluation", "OpenTURNS", "ns", times)


def time_to_one_percent(name: str, method: Callable[[int, int], Any]) -> None:
    """A peer's time is scaled by its own CoV squared, which flatters it where that CoV is too small."""
    times, estimates = [], []
    for seed in range(1, ROUNDS + 1):
        result, seconds = timed(method, 100_000, seed)
        estimates.append(result.getProbabilityEstimate())
        ours = tailwire(WIRE, seed, "--cov=0.01")
        require_agreement("the reference", WIRE_PROBABILITY, ours["probability"], 0.01 * WIRE_PROBABILITY)
        times.append((seconds * (result.getCoefficientOfVariation() / 0.01) ** 2, ours["seconds"]))
    peer = f"OpenTURNS, {name} (gives {statistics.mean(estimates):.3g})"
    print_row(f"`{WIRE.name}`, to a CoV of 1 %", peer, "s", times)


def main() -> None:
    print(", ".join(f"{name} {version(name)}" for name in ("openturns", "numpy", "numba", "jax")))
    print("\n| work | peer | peer's time | Tailwire's | ratio |\n| --- | --- | --- | --- | --- |")
    for peer, module in (("Numba", with_numba), ("JAX", with_jax), ("OpenTURNS", with_openturns)):
        monte_carlo(ROOT / "examples/crosstalk.toml", peer, module.crosstalk, 200_000)
        monte_carlo(WIRE, peer, module.illuminated, 1_000_000)
    by_solves = with_openturns.crosstalk_by_solves
    monte_carlo(ROOT / "examples/crosstalk.toml", "OpenTURNS, with `numpy.linalg.solve`", by_solves, 20_000)
    with tempfile.TemporaryDirectory() as folder:
        linear_subset(Path(folder))
    for name, method in with_openturns.RARE_METHODS.items():
        time_to_one_percent(name, method)


if __name__ == "__main__":
    main()
