"""Other processors, several ranks, and what ptxas made of the kernels."""

import os
import platform
import re
import shutil
import socket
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
        "run examples/vehicle-harness.toml --cov 0.15",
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


@pytest.mark.usefixtures("_with_mpi")
def test_a_second_command_under_hydra_works_alone(program):
    """MPICH's launcher has closed its end of the socket once the first command has ended MPI."""
    own, launchers = socket.socketpair()
    launchers.close()
    with own:
        hydra = {"PMI_RANK": "1", "PMI_SIZE": "2", "PMI_FD": str(own.fileno())}
        done = program.run("run", "examples/crosstalk.toml", env=LOCAL | hydra, pass_fds=[own.fileno()])
    assert "used up its one start" in done.stderr


@pytest.mark.usefixtures("_with_mpi")
def test_two_commands_in_one_launch_both_answer(program):
    twice = ["sh", "-c", '"$@" && "$@"', "sh"]
    done = program.run("run", WIRE, "--cov=0.1", before=[*MPIRUN, "-n", "2", *twice], env=LOCAL)
    assert done.stdout.count("P(|I|") == 3
    assert done.stderr.count("one start of MPI") == 2


@pytest.mark.usefixtures("_with_mpi")
@pytest.mark.parametrize("choice", ["on", "off"])
def test_a_task_farm_keeps_every_result(program, tmp_path, choice):
    own_file = ["sh", "-c", f'"$@" --csv {tmp_path}/$OMPI_COMM_WORLD_RANK.csv', "sh"]
    environment = LOCAL | {"TAILWIRE_MPI": choice}
    done = program.run("run", WIRE, "--cov=0.1", before=[*MPIRUN, "-n", "2", *own_file], env=environment)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["0.csv", "1.csv"]
    assert ("different commands" in done.stderr) == (choice == "on")


@pytest.mark.parametrize("variables", [{"PMI_RANK": "2"}, {"SLURM_PROCID": "0", "SLURM_NTASKS": "4"}])
def test_a_launcher_without_mpi_gets_an_answer_and_a_warning(program, variables):
    program.skip_if_sanitized()
    done = program.run("run", WIRE, "--cov=0.1", env=LOCAL | variables)
    assert "P(|I|" in done.stdout
    assert "by itself" in done.stderr
    assert program.run("run", WIRE, "--cov=0.1", env=LOCAL | variables | {"TAILWIRE_MPI": "off"}).stderr == ""


@pytest.mark.parametrize("step", [{}, {"SLURM_STEP_ID": "-5"}])
def test_a_batch_script_draws_no_warning(program, step):
    job = {"SLURM_JOB_ID": "7", "SLURM_PROCID": "0", "SLURM_NTASKS": "4"}
    assert program.run("run", WIRE, "--cov=0.1", env=LOCAL | job | step).stderr == ""


def test_a_broken_nvcc_leaves_the_build_without_cuda(program, tmp_path):
    nvcc = shutil.which("nvcc")
    if not nvcc:
        pytest.skip("there is no CUDA toolkit")
    environment = os.environ | {"NVCC_APPEND_FLAGS": "--pre-include=no-such-header.h"}
    command = ["cmake", "-S", program.root, "-B", tmp_path, "-DTAILWIRE_MPI=OFF"]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, check=True)
    assert "goes on without the CUDA back end" in done.stderr
    assert "no_cuda.cpp" in (tmp_path / "compile_commands.json").read_text()


@pytest.mark.skipif(platform.machine() != "x86_64" or not shutil.which("qemu-x86_64"), reason="needs QEMU on x86")
@pytest.mark.parametrize(("processor", "chosen"), [("core2duo", "baseline"), ("Haswell", "avx2")])
def test_an_older_processor_meets_no_newer_instruction(program, processor, chosen):
    program.skip_if_sanitized()
    for study in ("crosstalk", "illuminated-wire", "board"):
        arguments = ["sample", f"examples/{study}.toml", "--samples", "20", "--backend", "cpu"]
        emulated = program.json(*arguments, before=["qemu-x86_64", "-cpu", processor])
        assert emulated["response"] == pytest.approx(program.json(*arguments)["response"], rel=1e-9, abs=0)
    assert program.json("devices", before=["qemu-x86_64", "-cpu", processor])["cpu"]["instruction_sets"][-1] == chosen


def ptxas_log(program):
    return "".join(log.read_text() for log in (program.build / "kernels/cuda").glob("*.ptxas.log"))


def test_no_kernel_spills_registers(program):
    if not (log := ptxas_log(program)):
        pytest.skip("built without CUDA")
    spills = re.findall(r"Function properties for (\S+)\n.*?(\d+) bytes spill stores", log)
    own = [(name, int(size)) for name, size in spills if re.match(r"_ZNK?8tailwire", name)]
    for kernel in ("light", "band", "network", "screen", "draw", "store", "visit", "regroup", "crew", "record"):
        assert any(f"{kernel}_kernel" in name for name, _ in own)
    assert [name for name, size in own if size > 0] == []


def test_each_generation_that_nvcc_knows_has_machine_code(program):
    log = ptxas_log(program)
    if not log or not shutil.which("nvcc") or "sm_120" not in (program.build / "CMakeCache.txt").read_text():
        pytest.skip("built without CUDA, or for chosen GPUs")
    known = subprocess.check_output(["nvcc", "--list-gpu-code"], text=True).split()
    assert set(re.findall(r"for '(sm_\d+)'", log)) == {f"sm_{k}" for k in (75, 80, 86, 89, 90, 100, 120)} & set(known)
