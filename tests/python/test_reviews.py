"""Set-ups, comparisons, margins, and what `explain` and `design` say where a study is awkward."""

import math
from statistics import NormalDist

import pytest
from lumped import STANDARD, stub

import tailwire

NORMAL = NormalDist()


def formula(text, above, **tables):
    variables = {"x": STANDARD, "y": STANDARD} | tables.pop("variables", {})
    return {"variables": variables, "response": {"formula": text}, "failure": {"above": above}, **tables}


def within_error(result, expected):
    return abs(result.probability - expected) < result.interval[1] - result.interval[0]  # four standard errors


@pytest.mark.parametrize("method", ["mc", "auto"])
def test_a_cable_fails_if_it_fails_in_any_set_up(method):
    setups = [{"name": "first", "set": {"a": 1}}, {"name": "second", "set": {"a": 0}}]
    result = tailwire.run(formula("a*x + (1 - a)*y", 2, constants={"a": 0.5}, setups=setups), method, cov=0.02)
    assert within_error(result, 1 - NORMAL.cdf(2) ** 2)
    assert [own.name for own in result.setups] == ["first", "second"]
    assert all(within_error(own, NORMAL.cdf(-2)) for own in result.setups)


def test_each_value_has_a_ratio_that_is_sharper_than_its_probability():
    first, second = tailwire.run_each(formula("x + a", 3, constants={"a": 0}), "a", [0, 0.02], cov=0.05)
    low, high = second.ratio_interval
    assert abs(second.ratio - NORMAL.cdf(-2.98) / NORMAL.cdf(-3)) < high - low
    assert high / low < math.sqrt(first.interval[1] / first.interval[0])


@pytest.mark.parametrize("holds", [0.9, 1 - 1e-6])
def test_a_margin_holds_for_its_share_of_the_cables(holds):
    limits = [{"name": "pin", "voltage": "a.far", "above": 10}]
    study = stub(source="10^(3*x/20)", variables={"x": STANDARD}, limits=limits)
    (margin,) = tailwire.run(study, "form", holds=[holds]).margins
    width = margin.interval[1] - margin.interval[0]
    assert abs(margin.decibels - (20 - 3 * NORMAL.inv_cdf(holds))) < width < 1


@pytest.mark.parametrize("key", ["C", "C.mean"])
def test_design_keeps_a_parts_tolerance(key):
    part = {"C": {"distribution": "normal", "mean": 3, "cov": 0.1}}
    found = tailwire.design(formula("1 / C", 1, variables=part), key, (1.1, 3), target=1e-3)
    assert abs(found.value - 1 / (1 + 0.1 * NORMAL.inv_cdf(1e-3))) < found.interval[1] - found.interval[0]


def test_design_says_where_the_probability_jumps():
    with pytest.warns(tailwire.UntrustedResultWarning, match="jumps"):
        found = tailwire.design(formula("x + (a > 0.7 ? 0 : 3)", 4, constants={"a": 0}), "a", (0.3, 1), target=1e-2)
    assert found.interval[0] <= 0.7 <= found.interval[1] < 0.72


def test_design_may_start_at_a_value_with_no_answer():
    found = tailwire.design(formula("x + 1/a", 4, constants={"a": 1}), "a", (0, 2), target=1e-2)
    assert abs(found.value - 1 / (4 - NORMAL.inv_cdf(0.99))) < found.interval[1] - found.interval[0]


def test_explain_gives_no_credit_to_a_correlated_input_that_nothing_uses():
    study = formula("y", 2, correlations=[{"between": ["x", "y"], "pearson": 0.8}])
    inputs = tailwire.explain(study, cov=0.05).inputs
    assert inputs["x"]["total"] == 0
    assert inputs["y"]["total"] > 0.3


def test_explain_names_a_bound_at_0_as_a_lever():
    gap = {"gap": {"distribution": "uniform", "min": 0, "max": 1}}
    assert "gap.min" in str(tailwire.explain(formula("0.1*x - gap", 0.25, variables=gap), cov=0.05))


def test_a_report_shows_limits_in_decibels_and_all_that_repeats_it(tmp_path):
    (tmp_path / "line.csv").write_text("f (MHz),level (dBuV)\n0.1,120\n100,126")
    limits = [{"name": "pin", "voltage": "a.far", "above": {"file": tmp_path / "line.csv"}}]
    study = stub(source="a*exp(x)", variables={"x": STANDARD}, constants={"a": 1}, limits=limits)
    tailwire.run(tailwire.Study.from_dict(study, {"a": 0.25}), "mc", samples=4000, report=tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text()
    assert all(text in page for text in ("dBµV", "line.csv", "a=0.25"))
