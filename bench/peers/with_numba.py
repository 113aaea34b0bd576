"""Monte Carlo as compiled loops. Each function returns the share of `count` draws that fail."""

import numba
import numpy as np

import models
from models import CROSSTALK_HIGH, CROSSTALK_LOW, FREQUENCIES, WIRE_HIGH, WIRE_LOG_MEAN, WIRE_LOG_STD, WIRE_LOW

terms_of, power_at, illuminated_current = models.build(np, numba.njit(fastmath=True, inline="always"))


@numba.njit(fastmath=True)
def _crosstalk(count: int, random: np.random.Generator) -> float:
    x = np.empty(6)
    failures = 0
    for _ in range(count):
        for j in range(6):
            x[j] = CROSSTALK_LOW[j] + (CROSSTALK_HIGH[j] - CROSSTALK_LOW[j]) * random.random()
        terms = terms_of(x)
        peak = 0.0
        for frequency in FREQUENCIES:
            peak = max(peak, power_at(terms, x[5], frequency))
        failures += peak >= models.CROSSTALK_THRESHOLD**2
    return failures / count


@numba.njit(fastmath=True)
def _illuminated(count: int, random: np.random.Generator) -> float:
    x = np.empty(11)
    failures = 0
    for _ in range(count):
        for j in range(6):
            x[j] = np.exp(WIRE_LOG_MEAN[j] + WIRE_LOG_STD * random.standard_normal())
        for j in range(5):
            x[6 + j] = WIRE_LOW[j] + (WIRE_HIGH[j] - WIRE_LOW[j]) * random.random()
        failures += illuminated_current(x) >= models.WIRE_THRESHOLD
    return failures / count


def crosstalk(count: int, seed: int) -> float:
    return float(_crosstalk(count, np.random.default_rng(seed)))


def illuminated(count: int, seed: int) -> float:
    return float(_illuminated(count, np.random.default_rng(seed)))
