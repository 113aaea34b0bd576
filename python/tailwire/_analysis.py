"""The questions that a study can be asked. The library does the work, with the GIL released."""

from __future__ import annotations

import json
import math
import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from enum import IntEnum
from typing import TYPE_CHECKING, Any, Literal, TypedDict

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._flags import flags_of, sampling_flags_of
from ._results import Fit, Result, Samples, Spectrum, Sweep, Waveform
from ._study import Model, Study

if TYPE_CHECKING:
    from typing_extensions import Unpack

Path = str | os.PathLike[str]
StudyLike = Study | Path | Mapping[str, Any]
Levels = str | Iterable[float | str]
Backend = Literal["auto", "cpu", "cuda"]


class Options(TypedDict, total=False):
    """The program's flags as keywords, and `model`, as for `Study.with_model`."""

    samples: float | None
    cov: float | None
    max_time: float | None
    solve_time: float | None
    starts: int | None
    condition_on: str | None
    nodes: int | None
    fitting: Literal["curvature", "point"] | None
    chains: Literal["conditional", "metropolis"] | None
    max_levels: int | None
    seed: int | None
    threads: int | None
    precision: Literal["mixed", "double"] | None
    backend: Backend | None
    report: Path | None
    model: Model | None


class UntrustedResultWarning(UserWarning):
    """A result's status is not "ok"."""


class _Asked(IntEnum):
    RUN = 0
    SWEEP = 1
    RISK = 2
    BINNED_RISK = 3
    EACH = 4


def _study_of(study: StudyLike, threshold: float | str | None = None, model: Model | None = None) -> Study:
    if not isinstance(study, Study):
        study = Study.from_dict(study) if isinstance(study, Mapping) else Study.load(study)
    if threshold is not None:
        study = study.with_threshold(threshold)
    return study if model is None else study.with_model(model)


def _take_model(study: Study, options: Options) -> Study:
    """Refuses unknown options, and moves `model` from the options into the study."""
    if unknown := options.keys() - Options.__annotations__.keys():
        raise TypeError(f"unknown option {min(unknown)!r}; the options are {', '.join(Options.__annotations__)}")
    return _study_of(study, model=options.pop("model", None))


def _estimate(
    study: Study, asked: _Asked, levels: Levels | None, method: str, options: Options, **more: str | None
) -> list[Result]:
    study = _take_model(study, options)
    if isinstance(levels, str):
        values = study._core.levels(levels)
    else:
        values = [] if levels is None else [study._level(level) for level in levels]
    if levels is not None and not values:
        raise _core.InputError("the list of levels is empty")

    flags = sampling_flags_of({"method": method, **more, **options})
    output = json.loads(_core.estimate(study._core, study._function(), int(asked), values, flags))
    results = [Result(result, output["backend"]) for result in output["results"]]
    if untrusted := next((result for result in results if not result.ok), None):
        warnings.warn(f"{untrusted.status}: {'; '.join(untrusted.warnings)}", UntrustedResultWarning, stacklevel=3)
    return results


def _single(method: str) -> str:
    if "," in method:
        raise _core.InputError("this takes one method; compare() takes several")
    return method


def run(
    study: StudyLike,
    method: str = "auto",
    *,
    threshold: float | str | None = None,
    holds: Sequence[float] = (),
    **options: Unpack[Options],
) -> Result:
    """The probability of failure, by "auto", "mc", "qmc", "form", "sorm", "is", "subset" or "surrogate".

    For each share in `holds`, such as 0.99, the result has the margin in dB that so many cables keep.
    """
    shares = ",".join(map(str, holds)) or None
    return _estimate(_study_of(study, threshold), _Asked.RUN, None, _single(method), options, holds=shares)[0]


def run_each(
    study: StudyLike,
    key: str,
    values: Iterable[float | str],
    method: str = "auto",
    *,
    threshold: float | str | None = None,
    **options: Unpack[Options],
) -> list[Result]:
    """`run` for each value of a key. Each result has its `ratio` to the first, from the same draws."""
    each = key + "=" + ",".join(map(str, values))
    return _estimate(_study_of(study, threshold), _Asked.EACH, None, _single(method), options, each=each)


def compare(
    study: StudyLike, methods: Sequence[str], *, threshold: float | str | None = None, **options: Unpack[Options]
) -> list[Result]:
    """`run` with each method, and a warning in each result that another contradicts."""
    names = methods if isinstance(methods, str) else ",".join(methods)
    return _estimate(_study_of(study, threshold), _Asked.RUN, None, names, options)


def sweep(
    study: StudyLike, thresholds: Levels | None = None, method: str = "auto", **options: Unpack[Options]
) -> Sweep:
    """The probability at each threshold, such as "60mA:80mA:5mA"; without any, a whole exceedance curve."""
    return Sweep(_estimate(_study_of(study), _Asked.SWEEP, thresholds, _single(method), options))


def risk(study: StudyLike, method: str = "auto", *, binned: Levels | None = None, **options: Unpack[Options]) -> Result:
    """P(response ≥ susceptibility); or, with the edges of bins, the published binned sum."""
    asked = _Asked.RISK if binned is None else _Asked.BINNED_RISK
    return _estimate(_study_of(study), asked, binned, _single(method), options)[0]


def spectrum(study: StudyLike, samples: int = 0, *, seed: int | None = None, report: Path | None = None) -> Spectrum:
    """The response over frequency with each variable at its mean, and that of `samples` random cables."""
    flags = sampling_flags_of({"samples": samples, "seed": seed, "report": report})
    return Spectrum(json.loads(_core.spectrum(_study_of(study)._core, flags)))


def waveform(study: StudyLike, samples: int = 0, *, seed: int | None = None, report: Path | None = None) -> Waveform:
    """The response to a pulse with each variable at its mean, and that of `samples` random cables."""
    flags = sampling_flags_of({"samples": samples, "seed": seed, "report": report})
    return Waveform(json.loads(_core.waveform(_study_of(study)._core, flags)))


def touchstone(study: StudyLike, ports: Sequence[str], reference: float = 50) -> str:
    """The mean cable's S-parameters as the text of a Touchstone file. A port is "a.far", or "a.far:b.far"."""
    return _core.touchstone(_study_of(study)._core, list(ports), reference)


def sample(
    study: StudyLike,
    samples: float = 1000,
    *,
    model: Model | None = None,
    seed: int | None = None,
    threads: int | None = None,
    backend: Backend | None = None,
) -> Samples:
    """Random draws with their responses: those that Monte Carlo starts with."""
    study = _study_of(study, model=model)
    flags = sampling_flags_of({"samples": samples, "seed": seed, "threads": threads, "backend": backend})
    points, response, margin, notes = _core.sample(study._core, study._function(), flags)
    return Samples(study.variables, points.reshape(response.size, len(study.variables)), response, margin, notes)


def _test_rows(data: ArrayLike, step: float | str | None) -> list[tuple[float | None, float | None, int]]:
    table = np.asarray(data, dtype=np.float64)
    if table.ndim == 1:
        if isinstance(step, str) or not (step is None or step > 0) or not np.isfinite(table).all():
            raise _core.InputError("the levels must be finite numbers, and their step a number above 0")
        table = np.column_stack([table - (step or 0), table])
    elif step is not None or table.ndim != 2 or table.shape[1] not in (2, 3):
        raise _core.InputError("give levels with an optional step, or rows of passed, failed and an optional count")
    counts = table[:, 2] if table.shape[1] == 3 else np.ones(len(table))
    if not (np.abs(counts) < 2**62).all() or (counts % 1 != 0).any():
        raise _core.InputError("each count must be a whole number")
    known = [[None if math.isnan(level) else level for level in row] for row in table[:, :2].tolist()]
    return [(passed, failed, int(count)) for (passed, failed), count in zip(known, counts, strict=True)]


def fit(
    data: Path | ArrayLike,
    step: float | str | None = None,
    *,
    criterion: str = "likelihood",
    prior_median: tuple[float | str, float | str] | None = None,
    prior_cov: tuple[float, float] | None = None,
    failed: Literal["at", "by"] | None = None,
    columns: Mapping[str, str] | None = None,
    report: Path | None = None,
) -> Fit:
    """The susceptibility's law, from a CSV file, from failure levels, or from rows of (passed, failed[, count]).

    In a row, None or NaN marks a unit that failed at once, or never. A prior is a 95 % range. `failed` and
    `columns` say what a CSV file leaves open, as the program's options do.
    """
    priors = {"prior_median": prior_median, "prior_cov": prior_cov}
    ranges = {name: "{}:{}".format(*bounds) for name, bounds in priors.items() if bounds is not None}
    flags = flags_of({"criterion": criterion, "report": report, "step": step, **ranges})
    if isinstance(data, str | os.PathLike):
        kinds = ",".join(f"{name}={kind}" for name, kind in columns.items()) if columns else None
        return Fit(json.loads(_core.fit_file(data, flags | flags_of({"failed": failed, "columns": kinds}))))
    if failed is not None or columns is not None:
        raise _core.InputError("failed and columns describe a CSV file, and these data are an array")
    return Fit(json.loads(_core.fit_rows(_test_rows(data, step), flags)))
