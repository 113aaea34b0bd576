"""OpenTURNS with vectorised NumPy models and large blocks."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import openturns as ot

import models
from models import CROSSTALK_HIGH, CROSSTALK_LOW, FREQUENCIES, WIRE_HIGH, WIRE_LOG_MEAN, WIRE_LOG_STD, WIRE_LOW

terms_of, power_at, illuminated_current = models.build(np)

BLOCK = 10_000
ot.Log.Show(ot.Log.NONE)


def _event(laws: list[Any], model: Callable[[Any], Any], threshold: float) -> Any:
    function = ot.PythonFunction(len(laws), 1, func_sample=lambda x: model(np.asarray(x).T.copy())[:, None])
    output = ot.CompositeRandomVector(function, ot.RandomVector(ot.JointDistribution(laws)))
    return ot.ThresholdEvent(output, ot.GreaterOrEqual(), threshold)


CROSSTALK = _event(
    [ot.Uniform(*bounds) for bounds in zip(CROSSTALK_LOW, CROSSTALK_HIGH, strict=True)],
    lambda x: np.sqrt(power_at(terms_of(x), x[5], FREQUENCIES[:, None]).max(axis=0)),
    models.CROSSTALK_THRESHOLD,
)
WIRE = _event(
    [ot.LogNormal(mean, WIRE_LOG_STD) for mean in WIRE_LOG_MEAN]
    + [ot.Uniform(*bounds) for bounds in zip(WIRE_LOW, WIRE_HIGH, strict=True)],
    lambda x: 1e4 * illuminated_current(x),  # near 1, as the optimisers' tolerances expect
    1e4 * models.WIRE_THRESHOLD,
)
LINEAR = _event([ot.Normal()] * 10, lambda x: x.sum(axis=0), 5 * math.sqrt(10))


def _run(algorithm: Any, count: int, seed: int, cov: float = 0) -> Any:
    ot.RandomGenerator.SetSeed(seed)
    algorithm.setBlockSize(BLOCK)
    algorithm.setMaximumOuterSampling(count // BLOCK)
    algorithm.setMaximumCoefficientOfVariation(cov)
    algorithm.run()
    return algorithm.getResult()


def _monte_carlo(event: Any, count: int, seed: int) -> float:
    algorithm = ot.ProbabilitySimulationAlgorithm(event, ot.MonteCarloExperiment())
    return float(_run(algorithm, count, seed).getProbabilityEstimate())


def crosstalk(count: int, seed: int) -> float:
    return _monte_carlo(CROSSTALK, count, seed)


def illuminated(count: int, seed: int) -> float:
    return _monte_carlo(WIRE, count, seed)


def linear_subset(count: int, seed: int) -> tuple[float, int]:
    """The probability and the evaluations."""
    algorithm = ot.SubsetSampling(LINEAR)
    return _run(algorithm, count, seed).getProbabilityEstimate(), count * algorithm.getStepsNumber()


def _design_point_sampling(count: int, seed: int) -> Any:
    solver = ot.Cobyla()
    solver.setMaximumCallsNumber(20_000)
    solver.setStartingPoint(WIRE.getAntecedent().getDistribution().getMean())
    form = ot.FORM(solver, WIRE)
    form.run()
    density = ot.Normal(form.getResult().getStandardSpaceDesignPoint(), ot.CovarianceMatrix(11))
    algorithm = ot.ProbabilitySimulationAlgorithm(ot.StandardEvent(WIRE), ot.ImportanceSamplingExperiment(density))
    return _run(algorithm, 10 * count, seed, cov=0.01)


RARE_METHODS: dict[str, Callable[[int, int], Any]] = {
    "subset simulation": lambda count, seed: _run(ot.SubsetSampling(WIRE), count, seed),
    "FORM and importance sampling": _design_point_sampling,
    "cross-entropy": lambda count, seed: _run(ot.StandardSpaceCrossEntropyImportanceSampling(WIRE, 0.1), count, seed),
}
