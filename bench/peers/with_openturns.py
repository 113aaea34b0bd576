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


def _by_linear_solves(x: Any) -> Any:
    """The way that serves any number of wires: the BLT system, solved at each frequency."""
    own = [2e-7 * np.log(2 * height / 0.5e-3) for height in x[3:5]]
    mutual = 1e-7 * np.log1p(4 * x[3] * x[4] / 1e-4)
    impedance = models.C * np.array([[own[0], mutual], [mutual, own[1]]]).transpose(2, 0, 1)
    near, far = np.stack([x[0], x[2]], axis=1), np.stack([x[1], np.full_like(x[1], 10)], axis=1)
    a = (near + far)[:, :, None] * np.eye(2)
    b = impedance + near[:, :, None] * np.linalg.inv(impedance) * far[:, None, :]
    angle = (2 * math.pi / models.C * x[5] * FREQUENCIES[:, None])[:, :, None, None]
    return np.abs(np.linalg.solve(a * np.cos(angle) + 1j * b * np.sin(angle), [1, 0])[:, :, 1]).max(axis=0)


CROSSTALK_LAWS = [ot.Uniform(*bounds) for bounds in zip(CROSSTALK_LOW, CROSSTALK_HIGH, strict=True)]
CROSSTALK_BY_SOLVES = _event(CROSSTALK_LAWS, _by_linear_solves, models.CROSSTALK_THRESHOLD)
CROSSTALK = _event(
    CROSSTALK_LAWS,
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


def crosstalk_by_solves(count: int, seed: int) -> float:
    return _monte_carlo(CROSSTALK_BY_SOLVES, count, seed)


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
