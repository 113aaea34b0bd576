"""A run that is stopped goes on from its checkpoint, to the very result of an unbroken one."""

import fcntl
import signal
import subprocess
import time

import pytest

HEADER = 32
VEHICLE = "examples/vehicle-harness.toml"
SHORT = ["run", "examples/clamp-injection.toml", "--method=subset", "--samples=500"]


def figures(output):
    return [{key: value for key, value in result.items() if key != "seconds"} for result in output["results"]]


def stop_midway(program, arguments, checkpoint, how):
    """Once the checkpoint has grown."""
    before = checkpoint.stat().st_size if checkpoint.exists() else HEADER
    command = [program.path, *arguments, "--checkpoint", checkpoint, "--threads=1"]
    with subprocess.Popen(command, cwd=program.root, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as running:
        while running.poll() is None and (not checkpoint.exists() or checkpoint.stat().st_size <= before):
            time.sleep(0.002)
        running.send_signal(how)
    assert running.returncode != 0


@pytest.mark.parametrize(
    "arguments",
    [
        ["run", VEHICLE, "--method=mc", "--samples=8000"],
        ["run", VEHICLE, "--threshold=1.6", "--cov=0.1"],
        ["sweep", "examples/illuminated-wire.toml", "--thresholds=0.1mA,0.11mA", "--cov=0.003"],
    ],
    ids=["mc", "surrogate", "importance"],
)
def test_a_stopped_run_ends_as_an_unbroken_one(program, tmp_path, arguments):
    checkpoint = tmp_path / "run.log"
    stop_midway(program, arguments, checkpoint, signal.SIGKILL)
    stop_midway(program, arguments, checkpoint, signal.SIGTERM)
    assert figures(program.json(*arguments, "--checkpoint", checkpoint)) == figures(program.json(*arguments))

    # Work that is solved is logged, so a log that does not grow has served it all.
    whole = checkpoint.read_bytes()
    program.run(*arguments, "--checkpoint", checkpoint)
    assert checkpoint.read_bytes() == whole


@pytest.mark.parametrize("damage", ["header", "record", "bit", "zeros"])
def test_a_torn_checkpoint_loses_only_its_end(program, tmp_path, damage):
    checkpoint = tmp_path / "run.log"
    expected = figures(program.json(*SHORT, "--checkpoint", checkpoint))
    whole = checkpoint.read_bytes()
    middle = len(whole) // 2
    torn = {
        "header": whole[:11],
        "record": whole[: middle + 3],
        "bit": whole[:middle] + bytes([whole[middle] ^ 64]) + whole[middle + 1 :],
        "zeros": whole[:middle] + bytes(4096),
    }
    checkpoint.write_bytes(torn[damage])
    assert figures(program.json(*SHORT, "--checkpoint", checkpoint)) == expected


def test_a_checkpoint_of_something_else_is_refused_and_kept(program, tmp_path):
    checkpoint = tmp_path / "run.log"
    program.run(*SHORT, "--checkpoint", checkpoint)
    whole = checkpoint.read_bytes()

    def refusal(*arguments, content=whole):
        checkpoint.write_bytes(content)
        message = program.run(*arguments, "--checkpoint", checkpoint, status=2).stderr
        assert checkpoint.read_bytes() == content
        return message

    assert "another study" in refusal("run", VEHICLE, *SHORT[2:])
    assert "other options" in refusal(*SHORT, "--seed=2")
    assert "format 2" in refusal(*SHORT, content=whole[:16] + b"\2" + whole[17:])
    assert "no checkpoint" in refusal(*SHORT, content=b"notes\n")
    assert "would replace" in refusal(*SHORT, "--csv", checkpoint)
    with checkpoint.open() as held:
        fcntl.flock(held, fcntl.LOCK_EX)
        assert "another run" in refusal(*SHORT)


def test_a_changed_data_file_makes_another_study(program, tmp_path):
    for name in ("tested-units.toml", "tested-units.csv"):
        (tmp_path / name).write_bytes((program.root / "examples" / name).read_bytes())
    arguments = ["risk", tmp_path / "tested-units.toml", "--cov=0.05", "--checkpoint", tmp_path / "run.log"]
    program.run(*arguments)
    rows = (tmp_path / "tested-units.csv").read_text().splitlines()
    (tmp_path / "tested-units.csv").write_text("\n".join(rows[:-1]))
    assert "another study" in program.run(*arguments, status=2).stderr
