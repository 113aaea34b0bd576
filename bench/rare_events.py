"""The true solves that a rare failure takes, with all checks, over seeds that were not used for tuning.

Usage: PYTHONPATH=build/python python bench/rare_events.py [SEEDS]
"""

import math
import statistics
import sys
import time
from pathlib import Path

import tailwire

EXAMPLES = Path(__file__).parent.parent / "examples"
FIRST_SEED = 5001
THRESHOLDS: dict[str, float | str] = {"vehicle-harness": 1.6, "bundle": "3.3 V", "illuminated-wire": "0.1 mA"}


def rare(name: str) -> tailwire.Study:
    return tailwire.Study.load(EXAMPLES / f"{name}.toml").with_threshold(THRESHOLDS[name])


def reference(study: tailwire.Study) -> tailwire.Result:
    """With solves declared to be quick, `auto` uses no surrogate."""
    return tailwire.run(study, cov=0.015, solve_time=1e-6, max_time=3600)


def holds(result: tailwire.Result, truth: tailwire.Result) -> bool:
    """The reference's own error widens the interval, in squares."""
    end = result.interval[1 if truth.probability > result.probability else 0]
    reach = math.hypot(end - result.probability, 1.96 * truth.cov * truth.probability)
    return abs(result.probability - truth.probability) <= reach


def probabilities(name: str, seeds: range) -> None:
    study = rare(name)
    truth = reference(study)
    for method in ("auto", "surrogate") if name != "vehicle-harness" else ("auto",):
        start = time.process_time()
        runs = [tailwire.run(study, method, cov=0.05, seed=seed, threads=1, max_time=3600) for seed in seeds]
        solves = [run.evaluations for run in runs]
        print(
            f"| {name} | {truth.probability:.3g} | {method} | {statistics.median(solves):.0f} | {max(solves)} |",
            f"{(time.process_time() - start) / len(runs):.2g} | {sum(run.ok for run in runs)} |",
            f"{sum(holds(run, truth) for run in runs)} |",
            flush=True,
        )


def levers(seeds: range) -> None:
    """The three largest elasticities of each run that are clear of 0, which are those that it names."""
    solves, named = [], []
    for seed in seeds:
        found = tailwire.explain(rare("vehicle-harness"), seed=seed, threads=1, max_time=3600)
        sizes = {
            f"{name}.{parameter}": abs(own["elasticities"][parameter])
            for name, own in found.inputs.items()
            for parameter, interval in own["elasticity_intervals"].items()
            if interval and interval[0] * interval[1] > 0
        }
        solves.append(found.result.evaluations)
        named.append(tuple(sorted(sorted(sizes, key=sizes.__getitem__)[-3:])))
    usual = statistics.mode(named)
    print(f"explain: {statistics.median(solves):.0f} solves, at most {max(solves)}; {named.count(usual)} name {usual}")


if __name__ == "__main__":
    chosen = range(FIRST_SEED, FIRST_SEED + (int(sys.argv[1]) if len(sys.argv) > 1 else 20))
    print("| study | probability | method | median solves | most | mean time, s | `ok` | interval holds |")
    for example in THRESHOLDS:
        probabilities(example, chosen)
    levers(chosen)
