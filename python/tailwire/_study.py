"""A study, from a file or a dict."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import tomli_w
from numpy.typing import ArrayLike

from . import _core
from ._flags import sampling_flags_of
from ._results import Array

Model = Callable[[Array], ArrayLike]
Settings = Mapping[str, float | str]


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _plain(member) for key, member in value.items() if member is not None}
    if isinstance(value, list | tuple):
        return [_plain(element) for element in value]
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def _setting_texts(settings: Settings | None) -> list[str]:
    return [f"{key}={value}" for key, value in (settings or {}).items()]


@dataclass(frozen=True, repr=False)
class Study:
    """The uncertain inputs, the model, and what counts as failure. Make one with `load` or `from_dict`."""

    _core: _core.Study
    _model: Model | None = None

    @classmethod
    def load(cls, file: str | os.PathLike[str], settings: Settings | None = None) -> Study:
        """Reads a TOML file. `settings` are as for `--set`: `{"R1": "2 ohm", "line.length": 3}`."""
        return cls(_core.Study.load(file, _setting_texts(settings)))

    @classmethod
    def from_dict(cls, tables: Mapping[str, Any], settings: Settings | None = None) -> Study:
        """Takes the tables of a study file."""
        return cls(_core.Study.parse(tomli_w.dumps(_plain(tables)), _setting_texts(settings)))

    def with_model(self, model: Model) -> Study:
        """The same study with your function for its response.

        It gets an array with a row for each point and a column for each variable, and returns a response for each
        row, or NaN where there is none.
        """
        return replace(self, _model=model)

    def with_threshold(self, threshold: float | str) -> Study:
        return replace(self, _core=self._core.with_threshold(self._level(threshold)))

    @property
    def title(self) -> str:
        return self._core.title()

    @property
    def variables(self) -> list[str]:
        return self._core.variables()

    @property
    def threshold(self) -> float:
        """In SI units; NaN if the study has none, or a random one."""
        return self._core.threshold()

    @property
    def unit(self) -> str:
        """The response's SI unit."""
        return self._core.unit()

    def evaluate(self, points: ArrayLike, *, threads: int | None = None, backend: str | None = None) -> Array:
        """The response at your own points, whose last axis runs over `variables`; NaN where a point is invalid."""
        array = np.ascontiguousarray(points, dtype=np.float64)
        if array.shape[-1] != len(self.variables):
            raise _core.InputError(f"each point needs a value for each of {self.variables}, and has {array.shape[-1]}")
        flags = sampling_flags_of({"threads": threads, "backend": backend})
        return _core.evaluate(self._core, self._function(), array, flags).reshape(array.shape[:-1])

    def __repr__(self) -> str:
        return f"Study({self.title!r}, variables={self.variables})"

    def _level(self, level: float | str) -> float:
        return self._core.level(level) if isinstance(level, str) else float(level)

    def _function(self) -> Callable[[Array, int], Array] | None:
        model, columns = self._model, len(self.variables)
        if model is None:
            return None

        def checked(points: Array, count: int) -> Array:
            responses = np.asarray(model(points.reshape(count, columns)))
            if responses.shape not in ((count,), (count, 1)) or np.iscomplexobj(responses):
                raise _core.InputError(
                    f"the model must return {count} real responses, one for each row, "
                    f"and returned {responses.dtype} of shape {responses.shape}"
                )
            return np.ascontiguousarray(responses, dtype=np.float64)

        return checked
