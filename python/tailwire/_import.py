"""A study from the files that a harness's maker has."""

from __future__ import annotations

import json
import os
from dataclasses import dataclass, fields

from . import _core


@dataclass(frozen=True)
class Import:
    """What an import found. `wire_length` is that of all wires, in m."""

    segments: int
    wires: int
    most_wires: int
    wire_length: float
    assumed: list[str]
    left_out: list[str]


def import_harness(
    file: str | os.PathLike[str],
    study: str | os.PathLike[str],
    *,
    variant: str = "",
    update: bool = False,
    force: bool = False,
) -> Import:
    """Writes `study` from a KBL file or a wire list.

    An existing study is replaced only with `force`. With `update`, its imported part is renewed and the rest is kept.
    """
    found = json.loads(_core.import_harness(file, study, variant, update, force))
    return Import(**{field.name: found[field.name] for field in fields(Import)})
