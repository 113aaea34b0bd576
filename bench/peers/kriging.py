"""Adaptive kriging (AK-MCS: Echard, Gayton and Lemaire, 2011) on OpenTURNS, beside `--method surrogate`, on one core.

Both call Tailwire's solver, and aim at a CoV of 10 %.
Usage: PYTHONPATH=build/python:bench build/peers-venv/bin/python bench/peers/kriging.py [SECONDS]
"""

import sys
import time
from typing import Any

import numpy as np
import openturns as ot
from rare_events import THRESHOLDS, rare, reference

import tailwire

COV = 0.1
FIRST_SOLVES = 60
BATCH = 20  # the method adds one point at a time, which would take twenty times as long
SHORT_LIST = 10_000  # of the population, nearest to failure, whose variance is found
ROUNDS_A_LIST = 5
CERTAIN = 2  # standard deviations, at which the method stops


def tuned(points: Any, values: Any, kernel: Any) -> Any:
    """The kernel's lengths are tuned on at most 200 points, since their cost grows with the cube."""
    basis = ot.ConstantBasisFactory(points.shape[1]).build()
    tuning = ot.GaussianProcessFitter(points[-200:], values[-200:, None], kernel, basis)
    tuning.setOptimizationBounds(ot.Interval([0.3] * points.shape[1], [100.0] * points.shape[1]))
    tuning.run()
    return tuning.getResult().getCovarianceModel()


def regression(points: Any, values: Any, kernel: Any) -> Any:
    fitter = ot.GaussianProcessFitter(points, values[:, None], kernel, ot.ConstantBasisFactory(points.shape[1]).build())
    fitter.setOptimizeParameters(False)
    fitter.run()
    algorithm = ot.GaussianProcessRegression(fitter.getResult())
    algorithm.run()
    return algorithm.getResult()


def ak_mcs(study: tailwire.Study, probability: float, seconds: float) -> str:
    """It is told the probability, to size its population. The surrogate is of log(response / threshold)."""
    start = time.process_time()
    draws = tailwire.sample(study, round(1 / (probability * COV**2)), model=lambda x: x[:, 0], threads=1).points
    scaled = (draws - draws.mean(0)) / draws.std(0)
    chosen = np.arange(FIRST_SOLVES)
    values = np.log(study.evaluate(draws[chosen], threads=1) / study.threshold)
    kernel = ot.MaternModel([3.0] * draws.shape[1], 2.5)
    while True:
        kernel = tuned(scaled[chosen], values, kernel)
        model = regression(scaled[chosen], values, kernel)
        means = np.array(model.getMetaModel()(scaled)).ravel()
        means[chosen] = values
        near = np.setdiff1d(np.argsort(abs(means))[:SHORT_LIST], chosen)
        for turn in range(ROUNDS_A_LIST):
            variances = ot.GaussianProcessConditionalCovariance(model).getConditionalMarginalVariance(scaled[near])
            certainty = abs(np.ravel(model.getMetaModel()(scaled[near]))) / np.sqrt(np.ravel(variances) + 1e-300)
            converged, spent = certainty.min() >= CERTAIN, time.process_time() - start
            if turn == 0 and (converged or spent > seconds):
                ratio = (means >= 0).mean() / probability
                return f"{len(chosen)} | {spent:.0f} | {ratio:.2f} | {'yes' if converged else 'no'}"
            added = near[np.argsort(certainty)[:BATCH]]
            chosen, near = np.append(chosen, added), np.setdiff1d(near, added)
            values = np.append(values, np.log(study.evaluate(draws[added], threads=1) / study.threshold))
            model = regression(scaled[chosen], values, kernel)


if __name__ == "__main__":
    ot.Log.Show(ot.Log.NONE)
    ot.TBB.SetThreadsNumber(1)
    print("| study | method | solves | time, s | estimate / reference | finished |")
    for name in THRESHOLDS:
        truth = reference(rare(name)).probability
        begun = time.process_time()
        own = tailwire.run(rare(name), "surrogate", cov=COV, threads=1, max_time=3600)
        figures = f"{own.evaluations} | {time.process_time() - begun:.1f} | {own.probability / truth:.2f}"
        print(f"| {name} | surrogate | {figures} | {'yes' if own.ok else 'no'} |")
        print(f"| | AK-MCS | {ak_mcs(rare(name), truth, float(sys.argv[1]) if sys.argv[1:] else 120)} |", flush=True)
