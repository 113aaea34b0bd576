"""The examples of each release, with the answers and the JSON keys that it gave, and programs that call it."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

RELEASED = Path(__file__).resolve().parents[1] / "released"

# A line's response is exact. That of a harness rests on series for its cross-sections and twists, which may improve.
TOLERANCES = {"format-1": 1e-9, "ba0e32c": 1e-4}
ANSWERS = {release: json.loads((RELEASED / release / "answers.json").read_text()) for release in TOLERANCES}


def each(kind):
    return [(release, name) for release, answers in ANSWERS.items() for name in answers[kind]]


def keys_of(value, path=""):
    if isinstance(value, dict):
        return {key for name, member in value.items() for key in (path + name, *keys_of(member, f"{path}{name}."))}
    return keys_of(value[0], path) if isinstance(value, list) and value else set()


@pytest.mark.parametrize(("release", "name"), each("studies"))
def test_a_released_study_gives_the_same_responses(program, release, name):
    released, study = ANSWERS[release]["studies"][name], RELEASED / release / name
    assert program.json("sample", study, "--samples=4")["response"] == pytest.approx(
        released["response"], rel=TOLERANCES[release], abs=0
    )
    assert program.json("spectrum", study)["peak"]["magnitude"] == pytest.approx(
        released["peak"], rel=TOLERANCES[release], abs=0
    )


@pytest.mark.parametrize(("release", "command"), each("keys"))
def test_a_released_command_keeps_its_flags_and_keys(program, release, command):
    name, file, *flags = command.split()
    assert set(ANSWERS[release]["keys"][command]) <= keys_of(program.json(name, RELEASED / release / file, *flags))


@pytest.mark.parametrize("source", sorted(RELEASED.glob("*/calls.*")), ids=lambda path: path.parent.name + path.suffix)
def test_a_program_for_a_release_still_runs(program, tmp_path, source):
    command = [sys.executable, source] if source.suffix == ".py" else [program.compile(source, tmp_path)]
    done = subprocess.run(command, cwd=source.parent, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert done.stdout.strip() in program.run("--version").stdout
