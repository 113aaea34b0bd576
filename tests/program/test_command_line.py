"""The program as scripts use it: output, exit status, files and signals."""

import contextlib
import csv
import json
import os
import pty
import re
import resource
import select
import signal
import subprocess

import pytest

CROSSTALK = "examples/crosstalk.toml"
PEAK = "examples/crosstalk-peak.toml"


def test_run_gives_the_reference_value(program):
    output = program.json("run", CROSSTALK)
    result = output["results"][0]
    assert output["format"] == 1
    assert {"version", "seed", "backend"} <= output.keys()
    assert result["evaluations"] >= 2e6
    assert result["probability"] == pytest.approx(0.07840, rel=4 * result["cov"], abs=0)
    assert "P(max |I| ≥ 70 mA) = 0.078" in program.run("run", CROSSTALK).stdout


def test_results_come_by_method_then_threshold_with_their_keys(program):
    results = program.json("sweep", PEAK, "--thresholds", "75mA,60mA", "--method", "sorm,IS")["results"]
    assert [(r["method"], r["threshold"]) for r in results] == [(m, t) for m in ("sorm", "is") for t in (0.075, 0.06)]
    common = {"probability", "evaluations", "seconds", "warnings", "status", "design_points"}
    assert common | {"beta", "design_point", "importance", "curvatures", "breitung", "tvedt"} <= results[0].keys()
    assert common | {"cov", "interval", "invalid"} <= results[2].keys()
    assert results[1]["elasticities"]["R1"]["min"] == pytest.approx(0.583, abs=1e-3)


def test_sweep_without_thresholds_spans_the_curve(program):
    probabilities = [r["probability"] for r in program.json("sweep", PEAK, "--cov", "0.05")["results"]]
    assert probabilities[0] > 0.9
    assert 0 < probabilities[-1] < 1e-3


def test_a_sweeps_headline_claims_no_more_than_is_known(program):
    sweep = ["sweep", PEAK, "--thresholds", "60mA,1A"]
    # With no failure in n draws, the bound is 1 - 0.025^(1/n).
    assert "to below 3.7e-05 at 1 A" in program.run(*sweep, "--method", "mc", "--samples", "1e5").stdout
    assert "to no trustworthy result at 1 A" in program.run(*sweep, "--method", "form", status=3).stdout


def test_comparison_ends_with_advice_and_names_contradictions(program):
    done = program.run("run", PEAK, "--method", "form,sorm,is,subset,mc")
    assert "raise R1" in done.stdout.splitlines()[-1]
    assert "form: sampling contradicts this result: 0.14" in done.stderr


def test_an_untrustworthy_result_exits_3_with_its_json(program):
    result = program.json("run", PEAK, "--method", "form", "--threshold", "1A", status=3)["results"][0]
    assert (result["status"], result["probability"], result["beta"]) == ("no_design_point", None, None)


def test_sample_rows_are_those_of_monte_carlo(program):
    rows = list(csv.DictReader(program.run("sample", PEAK, "--samples", "70001").stdout.splitlines()))
    assert list(rows[0]) == ["R1", "R2", "R3", "h1", "h2", "Lg", "response", "margin"]
    result = program.json("run", PEAK, "--method", "mc", "--samples", "70001")["results"][0]
    assert sum(float(row["margin"]) <= 1 for row in rows) == round(70001 * result["probability"])


def test_csv_files_hold_the_json_figures(program, tmp_path):
    file = tmp_path / "out.csv"
    result = program.json("risk", PEAK, "--csv", file)["results"][0]
    assert float(next(csv.DictReader(file.read_text().splitlines()))["probability"]) == result["probability"]
    spectrum = program.json("spectrum", CROSSTALK, "--samples", "2", "--csv", file)
    assert [float(row["draw_2"]) for row in csv.DictReader(file.read_text().splitlines())] == spectrum["draws"][1]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("", "command is missing"),
        ("rnu x", 'did you mean "run"'),
        ("run", "STUDY is required"),
        (f"run {PEAK} --sampels 5", 'did you mean "--samples"'),
        (f"run {PEAK} --method mc,frm", 'did you mean "form"'),
        (f"run {PEAK} --samples 1.5", "whole number"),
        (f"run {PEAK} --samples=-5", "whole number"),
        (f"run {PEAK} --cov nan", "not a number"),
        (f"run {PEAK} --threads 0", "at least 1"),
        (f"run {PEAK} --threshold 1V", "a voltage"),
        (f"run {PEAK} --method mc --starts 3", "no effect"),
        (f"run {PEAK} --method form --nodes 3", "--condition-on"),
        (f"run {PEAK} --samples 1e14 --method mc,subset", "limit"),
        (f"run {PEAK} --samples 1e14 --csv no/such/folder.csv", "cannot write"),
        (f"run {PEAK} --csv {PEAK}", "would replace"),
        (f"sweep {PEAK} --thresholds 0:1:1e-9", "limit"),
        (f"spectrum {PEAK} --samples 1e9", "limit"),
        (f"risk {CROSSTALK}", "[susceptibility] is missing"),
        ("fit /dev/zero", "limit"),
    ],
)
def test_bad_input_exits_2_at_once(program, arguments, message):
    done = program.run(*arguments.split(), status=2)
    assert message in done.stderr
    assert done.stdout == ""


def test_the_largest_subset_level_and_a_long_run_fit_in_a_gigabyte(program):
    program.skip_if_sanitized()

    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (1 << 30, 1 << 30))

    flags = ["--backend=cpu", "--threads=2", "--method=subset,mc", "--samples=5e6"]
    assert [r["status"] for r in program.json("run", PEAK, *flags, preexec_fn=cap)["results"]] == ["ok", "ok"]


def test_cuda_without_a_gpu_exits_4_and_says_why(program):
    cuda = program.json("devices")["cuda"]
    if cuda["available"]:
        pytest.skip("this machine has a GPU")
    assert cuda["why_not"] in program.run("run", CROSSTALK, "--backend", "cuda", status=4).stderr


def test_bench_covers_each_instruction_set(program):
    backends = program.json("bench", PEAK, "--threads", "1")["backends"]
    for name in program.json("devices")["cpu"]["instruction_sets"]:
        assert any(name in backend["name"] for backend in backends)
    assert max(backend["difference"] for backend in backends) < 1e-9


def test_a_failed_write_keeps_the_old_file_and_the_answer(program, tmp_path):
    def fill_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))

    file = tmp_path / "kept.csv"
    file.write_text("old")
    done = program.run("spectrum", CROSSTALK, "--csv", file, status=2, preexec_fn=fill_disk)
    assert "cannot write" in done.stderr
    assert "peaks at" in done.stdout
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("kept.csv", "old")]


@pytest.mark.parametrize("name", ["/dev/fd/1", "/dev/stdout", "/proc/self/fd/1"])
def test_an_open_descriptor_keeps_what_comes_before_and_after(program, tmp_path, name):
    log = tmp_path / "log"
    around = ["sh", "-c", f'{{ echo before; "$@"; echo after; }} > {log}', "sh"]
    program.run("spectrum", CROSSTALK, "--csv", name, before=around)
    assert re.fullmatch(r"before\n.*peaks at.*\nfrequency,magnitude.*\nafter\n", log.read_text(), re.DOTALL)


def test_a_file_keeps_its_link_and_its_owner(program, tmp_path):
    link, file = tmp_path / "link.csv", tmp_path / "file.csv"
    link.symlink_to(file.name)
    program.run("spectrum", CROSSTALK, "--csv", link)
    assert link.is_symlink()
    assert file.read_text().startswith("frequency")
    if os.geteuid() == 0:
        os.chown(file, 1234, 5678)
        program.run("spectrum", CROSSTALK, "--csv", link)
        assert (file.stat().st_uid, file.stat().st_gid) == (1234, 5678)


@contextlib.contextmanager
def showing_progress(program, *arguments):
    """The program on a terminal, once its progress bar has appeared."""
    terminal, other_end = pty.openpty()
    with subprocess.Popen(
        [program.path, *arguments], cwd=program.root, stdout=subprocess.PIPE, stderr=other_end
    ) as run:
        try:
            assert select.select([terminal], [], [], 60)[0]
            assert b"evaluations" in os.read(terminal, 1000)
            yield run
        finally:
            run.kill()
            os.close(terminal)
            os.close(other_end)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_gives_the_estimate_so_far(program, number):
    with showing_progress(program, "run", PEAK, "--samples", "1e14", "--json") as run:
        run.send_signal(number)
        result = json.loads(run.communicate(timeout=60)[0])["results"][0]
    assert (run.returncode, result["status"]) == (130, "interrupted")
    assert result["probability"] == pytest.approx(0.081467, rel=4 * result["cov"], abs=0)


def test_a_signal_leaves_no_part_of_a_file(program, tmp_path):
    with showing_progress(program, "sample", PEAK, "--samples", "1e12", "--csv", tmp_path / "draws.csv") as run:
        run.terminate()
        assert run.wait(timeout=60) == 130
    assert list(tmp_path.iterdir()) == []


def test_check_shows_each_variables_range_and_each_segments_wires(program):
    variables, segments, points = program.json("check", "examples/clamp-injection.toml")["tables"]
    assert ["h", "uniform", "50 mm", "40.1 mm to 59.9 mm"] in variables
    assert ["fork", "lamp", "400 mm", "lamp"] in segments
    assert ["probe", "injector", ""] in points


@pytest.mark.parametrize(("formula", "advice"), [("x^2 + 0.1 * x", "narrow x"), ("x^2 + 3 * x", "lower x")])
def test_form_does_not_advise_moving_toward_another_failure(program, tmp_path, formula, advice):
    (tmp_path / "study.toml").write_text(
        'variables.x = { distribution = "normal", mean = 0, std = 1 }\n'
        f'response.formula = "{formula}"\nfailure.above = 9'
    )
    assert f"by importance: {advice} " in program.run("run", tmp_path / "study.toml", "--method=form").stdout
