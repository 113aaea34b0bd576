"""explain and design, against closed forms."""

import math
from statistics import NormalDist

import numpy as np
import pytest
from harnesses import harness, segment, wire

import tailwire

NORMAL = NormalDist()
STANDARD = {"distribution": "normal", "mean": 0, "std": 1}
# x is lognormal with a log_std of 0.5, so P = Φ(−2 ln(8 / gain)).
GAIN = {
    "constants": {"gain": 2, "unused": 3},
    "variables": {"x": {"distribution": "lognormal", "log_mean": 0, "log_std": 0.5}, "idle": STANDARD},
    "response": {"formula": "gain * x"},
    "failure": {"above": 8},
}
BETA = 2 * math.log(4)


def near(value, interval, exact):
    """Within twice the interval's half width, which is about four standard errors, and that is small."""
    width = interval[1] - interval[0]
    return abs(value - exact) <= width < 0.25 * abs(exact)


def test_derivatives_and_indices_of_a_lognormal():
    found = tailwire.explain(GAIN)
    density = NORMAL.pdf(BETA)
    gain, x = found.constants["gain"], found.inputs["x"]
    assert near(gain["derivative"], gain["derivative_interval"], density)
    assert near(gain["elasticity"], gain["elasticity_interval"], 2 * density / NORMAL.cdf(-BETA))
    assert near(x["derivatives"]["log_std"], x["derivative_intervals"]["log_std"], 2 * BETA * density)
    assert found.constants["unused"]["derivative"] == found.inputs["idle"]["total"] == 0
    assert x["first_order"] == pytest.approx(1, rel=1e-6, abs=0)
    assert x["failing"][0] > 4
    assert "10 % less gain makes failure" in repr(found)
    assert "unused" not in repr(found)
    assert 2 * float(found.typical_failure["x"]) > 8


def test_a_bound_moves_the_probability_of_a_response_with_a_jump():
    study = {"variables": {"u": {"distribution": "uniform", "min": 1, "max": 5}}, "failure": {"above": 0.5}}
    u = tailwire.explain(study, model=lambda x: np.floor(x[:, 0] / 4), cov=0.003).inputs["u"]
    assert near(u["derivatives"]["max"], u["derivative_intervals"]["max"], 3 / 16)
    assert near(u["derivatives"]["min"], u["derivative_intervals"]["min"], 1 / 16)


def test_a_constant_in_the_threshold_counts_unless_another_threshold_is_given():
    study = GAIN | {"failure": {"above": "unused + 5"}}
    own = tailwire.explain(study).constants["unused"]
    assert near(own["derivative"], own["derivative_interval"], -NORMAL.pdf(BETA) / 4)
    assert tailwire.explain(study, threshold=8).constants["unused"]["derivative"] == 0


def test_the_typical_failure_of_a_random_lay_fails_again():
    wires = [wire("a", near={"resistance": 50, "source": "v"}), wire("b"), wire("c")]
    lay = segment(layout="random", sections=2, sites=[[0, 0], [2e-3, 0], [2e-2, 0]])
    limits = [{"name": name, "voltage": f"{name}.near", "above": level} for name, level in (("b", 0.008), ("c", 9))]
    variables = {"v": {"distribution": "uniform", "min": 1, "max": 2}}
    study = harness([lay], wires, variables=variables, limits=limits, frequency={"at": 1e6})
    found = tailwire.explain(study, cov=0.05)
    assert found.inputs["random lay"]["total_interval"][0] > 0
    assert [limit["share"] for limit in found.limit_shares] == pytest.approx([1, 0], rel=1e-6, abs=0)
    assert tailwire.spectrum(tailwire.Study.from_dict(study, found.typical_failure)).peak_magnitude > 1


def test_design_finds_a_constant_and_a_threshold():
    factor = math.exp(-NORMAL.inv_cdf(1e-6) / 2)
    gain = tailwire.design(GAIN, "gain", (0.1, 5), target=1e-6)
    assert near(gain.value, gain.interval, 8 / factor)
    assert [crossing["safe"] for crossing in gain.crossings] == ["below"]
    assert gain.result.probability == pytest.approx(1e-6, rel=4 * math.sqrt(2) * 0.01, abs=0)
    level = tailwire.design(GAIN, "threshold", target=1e-6)
    assert near(level.value, level.interval, 2 * factor)


def test_design_gives_both_sides_of_a_resonance():
    study = {
        "constants": {"c": 0},
        "variables": {"x": STANDARD},
        "response": {"formula": "x - c^2"},
        "failure": {"above": 2},
    }
    found = tailwire.design(study, "c", (-2, 2), target=NORMAL.cdf(-3))
    assert [crossing["safe"] for crossing in found.crossings] == ["below", "above"]
    assert all(near(c["value"], c["interval"], exact) for c, exact in zip(found.crossings, (-1, 1), strict=True))


def test_design_meets_a_risk():
    study = GAIN | {"failure": None, "susceptibility": {"distribution": "lognormal", "log_mean": 2, "log_std": 1.2}}
    found = tailwire.design(study, "gain", (0.01, 3), target=1e-3)
    assert near(found.value, found.interval, math.exp(2 + 1.3 * NORMAL.inv_cdf(1e-3)))


@pytest.mark.parametrize(("formula", "message"), [("x + c / 100", "stays"), ("x + 3 * floor(c)", "jump")])
def test_design_says_when_no_value_meets_the_target(formula, message):
    study = {
        "constants": {"c": 0},
        "variables": {"x": STANDARD},
        "response": {"formula": formula},
        "failure": {"above": 5},
    }
    with pytest.warns(tailwire.UntrustedResultWarning, match=message):
        assert not tailwire.design(study, "c", (0.1, 1.8), target=1e-4).result.ok


def test_the_program_writes_both_as_csv_and_as_reports(program, tmp_path):
    files = ["--csv", tmp_path / "out.csv", "--report", tmp_path / "out.html", "--cov", "0.05"]
    program.run("explain", "examples/pigtail.toml", *files)
    assert "elasticity,pigtail," in (tmp_path / "out.csv").read_text()
    assert "Levers" in (tmp_path / "out.html").read_text()
    program.run("design", "examples/pigtail.toml", "--vary", "pigtail=2cm:5cm", "--target", "0.01", *files)
    assert "crossing,safe below," in (tmp_path / "out.csv").read_text()
    assert "The probability against pigtail" in (tmp_path / "out.html").read_text()
    wrong_unit = program.run(
        "design", "examples/pigtail.toml", "--vary", "pigtail=1pF:5pF", "--target", "0.01", status=2
    )
    assert "--vary" in wrong_unit.stderr
