"""Typed results. Their fields are the keys of the program's JSON; figures are SI, and NaN where they do not exist."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Interval = tuple[float, float]


def _number(value: float | None) -> float:
    return math.nan if value is None else float(value)


def _interval(value: list[float | None] | None) -> Interval:
    low, high = value or (None, None)
    return _number(low), _number(high)


def _named(values: dict[str, float | None] | None) -> dict[str, float]:
    return {name: _number(value) for name, value in (values or {}).items()}


def _array(values: Any) -> Array:
    return np.array(values, dtype=np.float64)


def _with_warnings(text: str, warnings: list[str]) -> str:
    return text + "".join(f"\n  warning: {warning}" for warning in warnings)


@dataclass(frozen=True)
class DesignPoint:
    beta: float
    design_point: dict[str, float]
    standard: dict[str, float]
    importance: dict[str, float]
    direction: dict[str, float]


@dataclass(frozen=True)
class Node:
    """FORM or SORM at one value of the conditioning variable."""

    value: float
    probability: float
    beta: float
    importance: dict[str, float]


@dataclass(frozen=True)
class LimitResult:
    """The probability that one of a harness's limits is exceeded, or that the cable fails in one set-up."""

    name: str
    probability: float
    interval: Interval


@dataclass(frozen=True)
class Margin:
    """The margin to a limit that the share `holds` of all cables keeps."""

    limit: str
    holds: float
    decibels: float
    interval: Interval


class Result:
    """One method's answer for one threshold. Trust `probability` only if `ok`, and read `warnings`."""

    def __init__(self, json: dict[str, Any], backend: str) -> None:
        self.method: str = json["method"]
        self.status: str = json["status"]
        self.backend = backend
        self.threshold = _number(json["threshold"])
        self.probability = _number(json["probability"])
        self.evaluations: int = json["evaluations"]
        self.seconds: float = json["seconds"]
        self.warnings: list[str] = json["warnings"]
        self.notes: list[str] = json["notes"]

        self.cov = _number(json.get("cov"))
        self.interval = _interval(json.get("interval"))
        self.effective_samples = _number(json.get("effective_samples"))
        self.invalid: int = json.get("invalid", 0)
        self.probability_with_invalid = _number(json.get("probability_with_invalid"))
        #: For each level of subset simulation: its threshold, probability, low and high.
        self.levels = _array(
            [
                (level["threshold"], level["probability"], *_interval(level["interval"]))
                for level in json.get("levels", [])
            ]
        ).reshape(-1, 4)

        self.limits, self.setups = (
            [
                LimitResult(own["name"], _number(own["probability"]), _interval(own["interval"]))
                for own in json.get(key, [])
            ]
            for key in ("limits", "setups")
        )
        self.margins = [
            Margin(own["limit"], own["holds"], _number(own["decibels"]), _interval(own["interval"]))
            for own in json.get("margins", [])
        ]
        self.setting: str = json.get("setting", "")
        self.ratio = _number(json.get("ratio"))
        self.ratio_interval = _interval(json.get("ratio_interval"))

        self.beta = _number(json.get("beta"))
        self.design_point = _named(json.get("design_point"))
        self.importance = _named(json.get("importance"))
        self.elasticities = {name: _named(own) for name, own in (json.get("elasticities") or {}).items()}
        self.derivatives = {name: _named(own) for name, own in (json.get("derivatives") or {}).items()}
        self.design_points = [DesignPoint(**point) for point in json.get("design_points", [])]
        self.curvatures = _array(json.get("curvatures", []))
        self.breitung = _number(json.get("breitung"))
        self.hohenbichler = _number(json.get("hohenbichler"))
        self.tvedt = _number(json.get("tvedt"))
        self.nodes = [
            Node(node["value"], node["probability"], _number(node["beta"]), node["importance"])
            for node in json.get("nodes", [])
        ]

        self.credible_interval = _interval(json.get("credible_interval"))
        self.true_risk = _number(json.get("true_risk"))

    @property
    def ok(self) -> bool:
        return self.status == "ok"

    def __repr__(self) -> str:
        parts = [f"{self.method}: probability {self.probability:.4g}"]
        for name, (low, high) in (("interval", self.interval), ("credible", self.credible_interval)):
            if not math.isnan(high):
                parts.append(f"95 % {name} {low:.4g} to {high:.4g}")
        if not math.isnan(self.beta):
            parts.append(f"beta {self.beta:.4g}")
        parts += [f"{self.evaluations} evaluations", self.status]
        return _with_warnings(f"Result({', '.join(parts)})", self.warnings)


class Sweep:
    """A `Result` for each threshold, and their figures as arrays."""

    def __init__(self, results: list[Result]) -> None:
        self.results = results
        self.threshold = _array([result.threshold for result in results])
        self.probability = _array([result.probability for result in results])
        self.cov = _array([result.cov for result in results])
        self.interval = _array([result.interval for result in results])
        self.ok: NDArray[np.bool_] = np.array([result.ok for result in results])

    def __len__(self) -> int:
        return len(self.results)

    def __getitem__(self, index: int) -> Result:
        return self.results[index]

    def __iter__(self) -> Iterator[Result]:
        return iter(self.results)

    def __repr__(self) -> str:
        rows = [
            f"  {r.threshold:<12.6g}{r.probability:<13.4g}{r.status}{', with warnings' if r.warnings else ''}"
            for r in self.results
        ]
        shown = rows if len(rows) <= 20 else [*rows[:10], "  ...", *rows[-10:]]
        return "\n".join([f"Sweep({self[0].method}: threshold, probability, status)", *shown])


class LimitSpectrum:
    """A probe over frequency, its limit (NaN where none applies), and its least margin in dB."""

    def __init__(self, json: dict[str, Any]) -> None:
        self.name: str = json["name"]
        self.unit: str = json["unit"]
        self.magnitude = _array(json["magnitude"])
        self.phase = _array(json["phase"])
        self.limit = _array(json["limit"])
        self.margin = _number(json["margin"]["decibels"])
        self.margin_frequency = _number(json["margin"]["frequency"])


class Spectrum:
    """The response over frequency with each variable at its mean, and a row of `draws` for each random cable."""

    def __init__(self, json: dict[str, Any]) -> None:
        self.unit: str = json["unit"]
        self.frequency = _array(json["frequency"])
        self.magnitude = _array(json["magnitude"])
        self.phase = _array(json["phase"])
        self.draws = _array(json["draws"]).reshape(-1, self.frequency.size)
        self.peak_frequency = _number(json["peak"]["frequency"])
        self.peak_magnitude = _number(json["peak"]["magnitude"])
        self.limits = [LimitSpectrum(limit) for limit in json.get("limits", [])]
        self.notes: list[str] = json["notes"]
        self.warnings: list[str] = json["warnings"]

    def __repr__(self) -> str:
        peak = f"peak {self.peak_magnitude:.5g} {self.unit} at {self.peak_frequency:.6g} Hz"
        return _with_warnings(f"Spectrum({self.frequency.size} frequencies, {peak})", self.warnings)


@dataclass(frozen=True, eq=False)
class LimitWaveform:
    """One limit's probe over time, and its norm beside what is allowed."""

    name: str
    value: Array
    norm: float
    limit: float


class Waveform:
    """The probe over time with each variable at its mean, and its norm as `response`.

    With limits, `value` and `draws` are those of the worst one, and `response` is its norm over its limit.
    """

    def __init__(self, json: dict[str, Any]) -> None:
        self.unit: str = json["unit"]
        self.time = _array(json["time"])
        self.value = _array(json["value"])
        self.draws = _array(json["draws"]).reshape(-1, self.time.size)
        self.response = _number(json["response"])
        self.response_unit: str = json["response_unit"]
        self.limits = [
            LimitWaveform(own["name"], _array(own["value"]), _number(own["norm"]), own["limit"])
            for own in json.get("limits", [])
        ]
        self.notes: list[str] = json["notes"]
        self.warnings: list[str] = json["warnings"]

    def __repr__(self) -> str:
        return _with_warnings(
            f"Waveform({self.time.size} steps, response {self.response:.4g} {self.response_unit})", self.warnings
        )


@dataclass(frozen=True, repr=False, eq=False)
class Samples:
    """A row of `points` for each draw. `samples["R1"]` is a variable's column."""

    variables: list[str]
    points: Array
    response: Array
    margin: Array
    warnings: list[str]

    def __getitem__(self, name: str) -> Array:
        return self.points[:, {variable: k for k, variable in enumerate(self.variables)}[name]]

    def __repr__(self) -> str:
        return _with_warnings(f"Samples({self.response.size} draws of {', '.join(self.variables)})", self.warnings)


@dataclass(frozen=True)
class SafeLevel:
    level: float
    confidence: Interval
    credible: Interval


class FamilyFit:
    """One family. `probability`, `confidence` and `credible` run over `Fit.levels`."""

    def __init__(self, json: dict[str, Any]) -> None:
        self.parameters = _named(json["parameters"])
        self.standard_errors = _named(json["standard_errors"])
        self.corrected = _named(json["corrected"])
        self.posterior_mode = _named(json["posterior_mode"])
        self.credible_intervals = {name: _interval(own) for name, own in json["credible_intervals"].items()}
        self.log_likelihood: float = json["log_likelihood"]
        self.weight: float = json["weight"]
        self.anderson_darling = _number(json["anderson_darling"])
        self.binomial_bic = _number(json["binomial_bic"])
        self.binomial_bic_bayes = _number(json["binomial_bic_bayes"])
        self.probability = _array(json["curve"]["probability"])
        self.confidence = _array([_interval(band) for band in json["curve"]["confidence"]])
        self.credible = _array([_interval(band) for band in json["curve"]["credible"]])
        #: By the share of units that survive.
        self.safe_levels: dict[float, SafeLevel] = {
            safe["surviving"]: SafeLevel(
                _number(safe["level"]), _interval(safe["confidence"]), _interval(safe["credible"])
            )
            for safe in json["safe_levels"]
        }

    def __repr__(self) -> str:
        parameters = ", ".join(f"{name} {value:.4g}" for name, value in self.parameters.items())
        return f"FamilyFit({parameters}, weight {self.weight:.2f})"


class Fit:
    """The susceptibility's law in each family that the data allow."""

    def __init__(self, json: dict[str, Any]) -> None:
        self.count: int = json["count"]
        self.unit: str = json["unit"]
        self.best: str = json["best"]
        self.fits = {name: FamilyFit(family) for name, family in json["fits"].items()}
        self.levels = _array(json["levels"])
        #: Rows of a level and the share of units failed by it.
        self.empirical = _array([(point["threshold"], point["probability"]) for point in json["empirical"]])
        self.warnings: list[str] = json["warnings"]

    def __repr__(self) -> str:
        families = "".join(f"\n  {name}: {family}" for name, family in self.fits.items())
        return _with_warnings(f"Fit({self.count} units, best {self.best}){families}", self.warnings)
