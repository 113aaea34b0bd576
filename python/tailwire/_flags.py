"""Keyword arguments as the program's flags."""

from __future__ import annotations

import os
from collections.abc import Mapping


class _Process:
    """A forked child inherits the thread pool that its parent has started, but none of the threads in it."""

    has_started_threads = False
    has_lost_threads = False

    @classmethod
    def note_fork(cls) -> None:
        cls.has_lost_threads = cls.has_started_threads


os.register_at_fork(after_in_child=_Process.note_fork)


def flags_of(options: Mapping[str, object]) -> dict[str, str]:
    return {"--" + name.replace("_", "-"): str(value) for name, value in options.items() if value is not None}


def sampling_flags_of(options: Mapping[str, object]) -> dict[str, str]:
    """For work that may run on several threads."""
    _Process.has_started_threads = True
    return flags_of({**options, "threads": 1} if _Process.has_lost_threads else options)
