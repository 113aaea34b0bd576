"""The examples of format 1, as commit 9efa925 released them, with the answers and the JSON keys that it gave."""

import json
from pathlib import Path

import pytest

FOLDER = Path(__file__).resolve().parents[1] / "released/format-1"
ANSWERS = json.loads((FOLDER / "answers.json").read_text())


def keys_of(value, path=""):
    if isinstance(value, dict):
        return {key for name, member in value.items() for key in (path + name, *keys_of(member, f"{path}{name}."))}
    return keys_of(value[0], path) if isinstance(value, list) and value else set()


@pytest.mark.parametrize("name", ANSWERS["studies"])
def test_a_released_study_gives_the_same_responses(program, name):
    released = ANSWERS["studies"][name]
    assert program.json("sample", FOLDER / name, "--samples=4")["response"] == pytest.approx(
        released["response"], rel=1e-9, abs=0
    )
    assert program.json("spectrum", FOLDER / name)["peak"]["magnitude"] == pytest.approx(
        released["peak"], rel=1e-9, abs=0
    )


@pytest.mark.parametrize("command", ANSWERS["keys"])
def test_a_released_command_keeps_its_flags_and_keys(program, command):
    name, file, *flags = command.split()
    assert set(ANSWERS["keys"][command]) <= keys_of(program.json(name, FOLDER / file, *flags))
