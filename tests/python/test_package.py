"""The Python package."""

import copy
import math
import multiprocessing
import pickle
import signal
import threading
import time
import tomllib
from pathlib import Path

import numpy as np
import pytest

import tailwire

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"
PEAK = EXAMPLES / "crosstalk-peak.toml"
NORMAL = {"distribution": "normal", "mean": np.float64(0), "std": 1}
TWO_NORMALS = {"variables": {"b": NORMAL, "a": NORMAL}, "failure": {"above": 5}}


def test_results_are_the_programs(program):
    result = tailwire.run(PEAK, "mc", samples=1e5, seed=7, threshold="75 mA")
    flags = ["--method=mc", "--samples=1e5", "--seed=7", "--threshold=75mA"]
    expected = program.json("run", PEAK, *flags)["results"][0]
    assert (result.probability, list(result.interval)) == (expected["probability"], expected["interval"])
    assert "95 % interval" in repr(result)


def test_a_dict_is_as_good_as_a_file():
    study = tailwire.Study.from_dict(tomllib.loads(PEAK.read_text()), {"R2": "50 kohm"})
    assert (study.variables, study.threshold, study.unit) == (["R1", "R3", "h1", "h2", "Lg"], 0.07, "A")
    expected = tailwire.sample(tailwire.Study.load(PEAK, {"R2": 5e4}), 5)
    assert np.array_equal(tailwire.sample(study, 5).response, expected.response)


def test_sweep_risk_and_comparison_give_the_reference_values():
    curve = tailwire.sweep(PEAK, "60mA:80mA:10mA", "qmc")
    assert curve.threshold.tolist() == [0.06, 0.07, 0.08]
    assert np.all(np.abs(curve.probability / [0.2920, 0.08147, 1.87e-3] - 1) < 4 * curve.cov + 3e-3)
    risk = tailwire.risk(PEAK)
    assert risk.probability == pytest.approx(0.016114, rel=4 * risk.cov, abs=0)
    assert tailwire.risk(PEAK, "form", binned=np.linspace(0.06, 0.08, 5)).probability == pytest.approx(
        0.03249, rel=1e-3, abs=0
    )
    form, _ = tailwire.compare(PEAK, ["form", "mc"])
    assert "sampling contradicts" in repr(form)
    assert max(form.importance, key=form.importance.get) == "R1"


def test_evaluate_solves_the_users_points():
    study = tailwire.Study.load(PEAK)
    samples = tailwire.sample(study, 12)
    assert study.evaluate(np.asfortranarray(samples.points)) == pytest.approx(samples.response, rel=1e-12, abs=0)
    assert study.evaluate(samples.points.reshape(3, 4, 6)).shape == (3, 4)
    assert math.isnan(study.evaluate([-1, 1e4, 1e4, 0.02, 0.02, 10]))
    assert samples["Lg"].min() > 9.5
    with pytest.raises(tailwire.InputError, match="each point needs"):
        study.evaluate(np.ones((6, 5)))


def test_spectrum_has_a_row_for_each_draw():
    spectrum = tailwire.spectrum(EXAMPLES / "crosstalk.toml", 3)
    assert spectrum.draws.shape == (3, 101)
    assert spectrum.peak_magnitude == spectrum.magnitude.max()


@pytest.mark.parametrize("method", ["auto", "mc", "qmc", "form", "sorm", "is", "subset"])
def test_every_method_takes_a_function(method):
    result = tailwire.run(TWO_NORMALS, method, model=lambda x: x[:, 0] + 2 * x[:, 1])
    error = 1e-6 if math.isnan(result.cov) else 4 * result.cov
    assert result.probability == pytest.approx(math.erfc(math.sqrt(2.5)) / 2, rel=error, abs=0)


def test_a_functions_exception_comes_back_as_itself():
    mine = LookupError("mine")

    def model(_):
        raise mine

    with pytest.raises(LookupError) as caught:
        tailwire.run(TWO_NORMALS, model=model)
    assert caught.value is mine
    with pytest.raises(tailwire.InputError, match="one for each row"):
        tailwire.run(TWO_NORMALS, model=lambda x: x)


def test_mistakes_are_typed_errors_and_doubts_are_warnings():
    with pytest.raises(ValueError, match="no effect"):
        tailwire.run(PEAK, "form", samples=5)
    with pytest.raises(TypeError, match="sampels"):
        tailwire.run(PEAK, sampels=5)
    with pytest.warns(tailwire.UntrustedResultWarning, match="design point"):
        assert not tailwire.run(PEAK, "form", threshold=1).ok


def test_other_threads_run_and_ctrl_c_stops_the_work():
    def interrupt():
        time.sleep(0.3)
        signal.raise_signal(signal.SIGINT)

    threading.Thread(target=interrupt).start()
    with pytest.raises(KeyboardInterrupt):
        tailwire.run(PEAK, "mc", samples=1e14)


def test_fit_takes_files_levels_and_rows(tmp_path):
    levels = [71.0, 74, 78, 79, 84, 89]
    (tmp_path / "units.csv").write_text("\n".join(map(str, levels)))
    exact = tailwire.fit(levels, report=tmp_path / "fit.html").fits["normal"]
    assert exact.parameters == pytest.approx({"mean": np.mean(levels), "std": np.std(levels)}, rel=1e-6, abs=0)
    assert exact.safe_levels[0.99].confidence[0] < exact.safe_levels[0.99].level
    assert "failure curve" in (tmp_path / "fit.html").read_text()
    stepped = [
        tailwire.fit(levels, 2),
        tailwire.fit(tmp_path / "units.csv", 2),
        tailwire.fit([(x - 2, x) for x in levels]),
    ]
    assert len({fit.fits["weibull"].log_likelihood for fit in stepped}) == 1
    assert tailwire.fit([(None, 5, 2), (4, 7, 1), (8, None, 3)], prior_cov=(0.1, 1)).count == 6


def test_studies_and_results_pickle_and_copy(program):
    study = tailwire.Study.load(program.root / "examples/tested-units.toml", {"R2": "50 kohm"}).with_threshold("61 mA")
    made = [
        tailwire.run(study, "form"),
        tailwire.sweep(study, cov=0.2),
        tailwire.spectrum(study),
        tailwire.sample(study),
    ]
    for duplicate in (copy.copy, copy.deepcopy, lambda value: pickle.loads(pickle.dumps(value))):
        assert tailwire.run(duplicate(study), "form").beta == made[0].beta
        assert tailwire.risk(duplicate(study), cov=0.1).ok
        for value in [*made, tailwire.fit([1, 2, 4, 5]), tailwire.InputError("why")]:
            assert repr(duplicate(value)) == repr(value)


def test_a_forked_child_runs_and_counts_its_threads_truly(program):
    study = tailwire.Study.load(program.root / "examples/crosstalk-peak.toml")
    expected = tailwire.run(study)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        result = pool.apply(tailwire.run, [study])
    assert result.probability == expected.probability
    assert "1 thread)" in result.backend
