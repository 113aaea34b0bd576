"""What to change, and by how much."""

from __future__ import annotations

import json
import warnings
from typing import TYPE_CHECKING, Any

from . import _core
from ._analysis import Options, StudyLike, UntrustedResultWarning, _single, _study_of, _take_model
from ._flags import sampling_flags_of
from ._results import Result, _interval, _number
from ._study import Study

if TYPE_CHECKING:
    from typing_extensions import Unpack


class Explanation:
    """The probability, and its levers. The dicts have the keys of the program's JSON."""

    def __init__(self, output: dict[str, Any], text: str) -> None:
        own = output["results"][0]
        self.result = Result(own, output["backend"])
        self.inputs: dict[str, dict[str, Any]] = own["inputs"]
        self.constants: dict[str, dict[str, Any]] = own["constants"]
        self.limit_shares: list[dict[str, Any]] = own["limit_shares"]
        self.frequency_shares: list[dict[str, Any]] = own["frequency_shares"]
        #: Settings for `Study.load`.
        self.typical_failure: dict[str, str] = dict(setting.split("=", 1) for setting in own["typical_failure"])
        self._text = text

    def __repr__(self) -> str:
        return self._text


class Design:
    """The value that meets the target, and `result` there from fresh draws. Trust `value` only if that is `ok`."""

    def __init__(self, output: dict[str, Any], text: str) -> None:
        self.result = Result(output["results"][0], output["backend"])
        self.value = _number(output["value"])
        self.interval = _interval(output["interval"])
        self.crossings: list[dict[str, Any]] = output["crossings"]
        self.scan: list[dict[str, Any]] = output["scan"]
        self._text = text

    def __repr__(self) -> str:
        return self._text


def _decide(study: Study, method: str, goal: dict[str, object], options: Options) -> tuple[dict[str, Any], str]:
    study = _take_model(study, options)
    flags = sampling_flags_of({"method": _single(method), **goal, **options})
    data, text = _core.decide(study._core, study._function(), flags)
    output = json.loads(data)
    result = output["results"][0]
    if result["status"] != "ok":
        warnings.warn(f"{result['status']}: {'; '.join(result['warnings'])}", UntrustedResultWarning, stacklevel=3)
    return output, text


def explain(
    study: StudyLike, method: str = "auto", *, threshold: float | str | None = None, **options: Unpack[Options]
) -> Explanation:
    """How the probability answers to each parameter and constant, and where the failures lie."""
    return Explanation(*_decide(_study_of(study, threshold), method, {}, options))


def design(
    study: StudyLike,
    vary: str,
    between: tuple[float | str, float | str] | None = None,
    *,
    target: float,
    of_risk: bool = False,
    method: str = "auto",
    **options: Unpack[Options],
) -> Design:
    """The value of a key, as `settings` name it, at which the probability is `target`. "threshold" needs no range."""
    key = vary if between is None else "{}={}:{}".format(vary, *between)
    goal: dict[str, object] = {"vary": key, "target": target, "of": "risk" if of_risk else None}
    return Design(*_decide(_study_of(study), method, goal, options))
