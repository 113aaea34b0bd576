"""The program's own PTX on a simulated GPU that is short of memory, slow, busy, or broken."""

import os
import re

import pytest

PEAK = "examples/crosstalk-peak.toml"
MC = ["run", PEAK, "--method", "mc", "--samples"]
LONG_RUN = [*MC, "1e12", "--max-time", "1.5", "--threads", "1"]

MIDWAY = """
variables.R = { distribution = "uniform", min = 20, max = 90 }
line.length = 2
line.wires = [
  { name = "a", offset = -0.01, height = 0.02, diameter = 1e-3, near = { resistance = "R", source = 1 }, far.capacitance = 1e-11 },
  { name = "b", offset = 0.01, height = 0.02, diameter = 1e-3, near = { resistance = "R", source = -1 }, far.capacitance = 1e-11 },
  { name = "v", height = 0.02, diameter = 1e-3, near.resistance = 50, far.resistance = 50 },
]
frequency.at = 1e7
response.voltage = "v.far"
failure.above = 1
"""  # noqa: E501


@pytest.fixture
def simulated(program):
    program.path = program.build / "bin/tailwire_simulated"
    if not program.path.exists():
        pytest.skip("the simulator needs nvcc 13")
    return program


def having(**settings):
    return os.environ | {f"PTXSIM_{name.upper()}": str(value) for name, value in settings.items()}


def total(name, stderr):
    return sum(int(count) for count in re.findall(rf" {name}=(\d+)", stderr))


def test_each_example_gives_the_cpus_samples(simulated):
    for study in sorted((simulated.root / "examples").glob("*.toml")):
        if study.stem == "car":  # minutes in the simulator
            continue
        on = {
            backend: simulated.json("sample", study, "--samples=2", "--backend", backend) for backend in ("cpu", "cuda")
        }
        assert on["cuda"]["response"] == pytest.approx(on["cpu"]["response"], rel=1e-7, abs=0), study


@pytest.mark.parametrize("launch", range(1, 10))
def test_a_fault_at_any_launch_exits_4(simulated, launch):
    arguments = ["run", PEAK, "--method=subset", "--samples=200", "--backend=cuda"]
    assert "illegal memory access" in simulated.run(*arguments, env=having(fault_at=launch), status=4).stderr


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ({"fault_at": 5}, "illegal memory access"),
        ({"largest_allocation": 100}, "out of memory"),
        ({"driver": 11040}, "serves CUDA 11.4"),
        ({"busy": 1}, "busy"),
        ({"lose_atomic": 500}, "counts its samples otherwise"),
    ],
)
def test_auto_says_why_it_does_without_the_gpu(simulated, setting, message):
    result = simulated.json(*LONG_RUN, env=having(**setting))["results"][0]
    assert any("set aside" in warning and message in warning for warning in result["warnings"])
    assert result["probability"] == pytest.approx(0.081467, rel=4 * result["cov"], abs=0)
    assert message in simulated.run(*MC, "100", "--backend=cuda", env=having(**setting), status=4).stderr


def test_auto_leaves_the_driver_alone_for_short_work_and_a_slow_gpu_for_long(simulated):
    assert "ptxsim" not in simulated.run("run", PEAK, env=having(counts=1)).stderr
    assert "measured slower" in simulated.json(*LONG_RUN)["backend"]


def test_scarce_memory_changes_no_sample(simulated):
    arguments = ["sample", PEAK, "--samples=3001", "--backend=cuda"]
    assert simulated.json(*arguments, env=having(largest_allocation=60_000)) == simulated.json(*arguments)


def test_slices_fill_the_device_whatever_a_launch_costs(simulated):
    # The device holds 2048 threads, and a few launches go to the start-up check.
    done = simulated.run(*MC, 20 * 2048, "--backend=cuda", env=having(latency_us=60_000, counts=1))
    assert total("launches", done.stderr) <= 25


def test_launches_stay_under_a_watchdog(simulated):
    # All in one launch, these take the simulator several seconds.
    assert simulated.json(*MC, "3e5", "--backend=cuda", env=having(watchdog_ms=1500))["results"][0]["status"] == "ok"


def test_a_weighted_run_spends_its_instructions_on_samples(simulated):
    done = simulated.run("risk", PEAK, "--method=mc", "--samples=1000", "--backend=cuda", env=having(counts=1))
    assert total("global_stored", done.stderr) < 3e6


def test_a_response_of_zero_is_no_disagreement(simulated, tmp_path):
    (tmp_path / "midway.toml").write_text(MIDWAY)
    assert (
        "cuda"
        in simulated.json("run", tmp_path / "midway.toml", "--method=mc", "--samples=64", "--backend=cuda")["backend"]
    )
    assert len(simulated.json("bench", tmp_path / "midway.toml", "--threads=1", env=having(busy=1))["backends"]) > 0


def test_a_busy_gpu_is_passed_over(simulated):
    assert "cuda" in simulated.json(*MC, "100", "--backend=cuda", env=having(devices=2, busy=1))["backend"]
    assert "busy" in simulated.json("bench", "--threads=1", env=having(busy=1))["why_no_gpu"]


def test_the_tasks_of_a_farm_try_their_own_gpu_first(simulated):
    task = {"TAILWIRE_MPI": "off", "SLURM_PROCID": "4", "SLURM_LOCALID": "1"}
    refusals = simulated.run(*MC, "100", "--backend=cuda", status=4, env=having(devices=2, busy=2) | task).stderr
    assert re.findall(r"GPU (\d) \(", refusals) == ["1", "0"]
