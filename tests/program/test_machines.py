"""Other processors, several ranks, and what ptxas made of the kernels."""

import os
import platform
import re
import shutil
import subprocess

import pytest

WIRE = "examples/illuminated-wire.toml"
MPIRUN = ["mpirun", "--allow-run-as-root", "--oversubscribe", "--bind-to", "none", "--host", "localhost:3"]
# Shared memory and loopback alone.
LOCAL = os.environ | {
    "OMPI_MCA_pml": "ob1",
    "OMPI_MCA_btl": "self,vader",
    "OMPI_MCA_btl_vader_single_copy_mechanism": "none",
    "OMPI_MCA_oob_tcp_if_include": "lo",
}


@pytest.fixture
def _with_mpi(program):
    program.skip_if_sanitized()
    if not shutil.which("mpirun") or b"MPI_Init" not in program.path.read_bytes():
        pytest.skip("built without MPI")


def figures(output):
    return [(r["probability"], r["interval"], r["evaluations"]) for r in output["results"]]


@pytest.mark.usefixtures("_with_mpi")
@pytest.mark.parametrize(
    "arguments",
    [
        f"run {WIRE} --method mc,qmc,is,auto,subset --samples 300001",
        "sweep examples/crosstalk.toml --thresholds 60mA:80mA:5mA",
        "risk examples/crosstalk-peak.toml --cov 0.003",
    ],
)
def test_ranks_give_exactly_one_processs_result(program, arguments):
    alone = program.json(*arguments.split())
    for ranks in (1, 2, 3):
        shared = program.json(*arguments.split(), before=[*MPIRUN, "-n", str(ranks)], env=LOCAL)
        assert figures(shared) == figures(alone)
        assert (f"{ranks} ranks" in shared["backend"]) == (ranks > 1)


@pytest.mark.usefixtures("_with_mpi")
def test_warnings_cannot_overtake_forwarded_output(program):
    merged = ["sh", "-c", '"$@" 2>&1', "sh"]
    done = program.run("run", "examples/crosstalk.toml", before=[*MPIRUN, "-n", "1", *merged], env=LOCAL)
    assert done.stdout.index("warning:") < done.stdout.index("P(max")


@pytest.mark.usefixtures("_with_mpi")
def test_bad_input_is_reported_once(program):
    done = program.run("run", WIRE, "--set", "nope=1", before=[*MPIRUN, "-n", "3"], env=LOCAL, status=2)
    assert done.stderr.count("no variable or constant") == 1


@pytest.mark.usefixtures("_with_mpi")
def test_a_failing_rank_ends_the_job(program):
    run = [program.path, "run", program.root / WIRE, "--method=mc", "--samples=1e12"]
    cuda_on_rank_1 = 'test "$OMPI_COMM_WORLD_RANK" = 0 && exec "$@"; exec "$@" --backend=cuda'
    command = [*MPIRUN, "-n", "2", "sh", "-c", cuda_on_rank_1, "sh", *run]
    done = subprocess.run(command, env=LOCAL | {"CUDA_VISIBLE_DEVICES": ""}, capture_output=True, text=True, timeout=60)
    assert done.returncode == 4
    assert "error on rank 1" in done.stderr


@pytest.mark.skipif(platform.machine() != "x86_64" or not shutil.which("qemu-x86_64"), reason="needs QEMU on x86")
@pytest.mark.parametrize(("processor", "chosen"), [("core2duo", "baseline"), ("Haswell", "avx2")])
def test_an_older_processor_meets_no_newer_instruction(program, processor, chosen):
    program.skip_if_sanitized()
    for study in ("crosstalk", "illuminated-wire", "board"):
        arguments = ["sample", f"examples/{study}.toml", "--samples", "20", "--backend", "cpu"]
        emulated = program.json(*arguments, before=["qemu-x86_64", "-cpu", processor])
        assert emulated["response"] == pytest.approx(program.json(*arguments)["response"], rel=1e-9)
    assert program.json("devices", before=["qemu-x86_64", "-cpu", processor])["cpu"]["instruction_sets"][-1] == chosen


def test_no_kernel_spills_registers(program):
    log = program.build / "kernels/cuda/ptxas.log"
    if not log.exists():
        pytest.skip("built without CUDA")
    spills = re.findall(r"Function properties for (\S+)\n.*?(\d+) bytes spill stores", log.read_text())
    own = [(name, int(size)) for name, size in spills if re.match(r"_ZNK?8tailwire", name)]
    assert any("light_kernel" in name for name, _ in own)
    assert any("band_kernel" in name for name, _ in own)
    assert [name for name, size in own if size > 0] == []
