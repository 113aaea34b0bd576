"""Decibels, and the files of receivers, analysers and life tests as laboratories save them."""

import math
from statistics import NormalDist

import numpy as np
import pytest
from lumped import STANDARD, solved, stub

import tailwire

PHI = NormalDist().cdf


def level_of(source, **tables):
    return abs(solved(stub(source=source, **tables))[1][0])


@pytest.mark.parametrize(
    ("formula", "volts"),
    [
        ("level - 6 dB", 1e-3 * 10 ** (-6 / 20)),
        ("level + margin", 1e-3 * 10 ** (3 / 20)),
        ("level + 20", 1e-2),
        ("2 * (level - margin)", 2e-3 * 10 ** (-3 / 20)),
        ("0 dBm", math.sqrt(0.05)),
        ("4k7 * 1 mA", 4.7),
        ("50R * 2 mA/m * 1 m", 0.1),
    ],
)
def test_a_formula_means_what_an_engineer_writes(formula, volts):
    assert level_of(formula, constants={"level": "60 dBuV", "margin": "3 dB"}) == pytest.approx(volts, rel=1e-9, abs=0)


def test_a_spread_in_decibels_is_normal_in_decibels():
    level = {"distribution": "normal", "mean": "60 dBuV", "std": "3 dB"}
    result = tailwire.run(stub(source="v", variables={"v": level}, failure={"above": "66 dBuV"}), "form")
    assert result.probability == pytest.approx(PHI(-2), rel=1e-6, abs=0)


def limited(above, **tables):
    return stub(limits=[{"name": "line", "voltage": "a.far", "above": above}], **tables)


def test_a_threshold_in_decibels_lies_over_the_limits():
    study = limited("1 V", source="exp(x)", variables={"x": STANDARD})
    expected = PHI(-math.log(10 ** (3 / 20)))
    assert tailwire.run(study, "form", threshold="3dB").probability == pytest.approx(expected, rel=1e-6, abs=0)


def limit_in(tmp_path, text, encoding="utf-8", **keys):
    (tmp_path / "limit.csv").write_text(text, encoding=encoding)
    return tailwire.spectrum(limited({"file": tmp_path / "limit.csv", **keys}))


@pytest.mark.parametrize(
    "text",
    [
        "f (MHz),level dB(µV)\n0.1,60\n100,60",
        "# Levels in dBuV\nf (MHz),level\n0.1,60\n100,60",
        "Type;Limit;\nx-Unit;Hz;\ny-Unit;dBµV;\nValues;2;\n100000;60,0;\n100000000;60,0;",
        "start (MHz),stop (MHz),limit (dBuV),remark\n0.1,5,60,long wave\n5,100,60,the rest",
        f"f (MHz),level (dBm)\n0.1,{10 * math.log10(2e-5)}\n100,{10 * math.log10(2e-5)}",
        "f (MHz)  level (mV)\n100 1\n0.1 1".replace("  ", "\t").replace(" 1", "\t1"),
    ],
)
def test_a_limit_is_read_as_receivers_export_it(tmp_path, text):
    spectrum = limit_in(tmp_path, text)
    assert spectrum.magnitude == pytest.approx([1000] * 4, rel=1e-7, abs=0)
    assert any("limit.csv: the column" in note for note in spectrum.notes)


@pytest.mark.parametrize(("title", "encoding"), [("Предел помех", "cp1251"), ("伝導限度値", "cp932")])
def test_a_title_may_be_in_another_code_page(tmp_path, title, encoding):
    spectrum = limit_in(tmp_path, f"{title}\nf (MHz),level (dBuV)\n0.1,60\n100,60", encoding)
    assert spectrum.magnitude == pytest.approx([1000] * 4, rel=1e-7, abs=0)


@pytest.mark.parametrize("cell", ["about 0.1", "inf", "n/a", "\uff11"])
def test_a_spoilt_first_row_is_not_taken_for_a_title(tmp_path, cell):
    with pytest.raises(tailwire.InputError, match=r":2: .* is no frequency"):
        limit_in(tmp_path, f"f (MHz),level (dBuV)\n{cell},60\n1,60\n100,60")


def test_one_of_several_detectors_must_be_named(tmp_path):
    text = "f (MHz);Peak (dBuV);Average (dBuV)\n0.1;80;60\n100;80;60"
    assert limit_in(tmp_path, text, column="Average").magnitude == pytest.approx([1000] * 4, rel=1e-7, abs=0)
    with pytest.raises(tailwire.InputError, match="choose one"):
        limit_in(tmp_path, text)


def test_no_limit_holds_across_an_empty_row(tmp_path):
    spectrum = limit_in(tmp_path, "f (MHz),level (dBuV)\n0.1,60\n0.3,60\n\n30,60\n100,60")
    assert spectrum.magnitude == pytest.approx([1000, 0, 0, 1000], rel=1e-7, abs=0)


def test_bare_numbers_that_look_like_decibels_or_degrees_draw_a_warning():
    assert any("decibels" in text for text in tailwire.spectrum(limited({"table": [[1e5, 70], [1e8, 70]]})).warnings)
    study = stub()
    study["harness"]["wires"][0]["near"]["phase"] = 180
    assert any("radians" in text for text in tailwire.spectrum(study).warnings)


@pytest.mark.parametrize("name", ["GND", "0", "chassis"])
def test_a_filter_to_another_name_of_the_ground_does_not_float(name):
    parts = [{"between": ["a.far", name], "capacitance": value} for value in (1e-9, 2e-9)]
    s, voltage = solved(stub(parts))
    assert voltage == pytest.approx(1 / (1 + 50 * s * 3e-9), rel=1e-6, abs=0)


def test_a_boards_own_gnd_on_a_strap_stays_a_node():
    s, voltage = solved(
        stub([{"between": ["a.far", "gnd"], "resistance": 10}, {"between": ["gnd", "ground"], "inductance": 1e-7}])
    )
    assert voltage == pytest.approx(1 - 50 / (60 + s * 1e-7), rel=1e-6, abs=0)


def two_port(tmp_path, rows, frequency, load=50, options="# Hz S RI R 50", name="part.s2p", edit=str):
    lines = [" ".join([f"{f:.10g}", *(f"{x.real:.12g} {x.imag:.12g}" for x in entries)]) for f, entries in rows]
    (tmp_path / name).write_text(edit("\n".join([options, *lines]) + "\n"))
    parts = [
        {"touchstone": tmp_path / name, "ports": [["a.far", "ground"], ["out", "ground"]]},
        {"between": ["out", "ground"], "resistance": load},
    ]
    return stub(parts, frequency=frequency, response={"voltage": "out"})


def shunt(impedance):
    through = 2 * impedance / (2 * impedance + 50)
    return [through - 1, through, through, through - 1]


def capacitor(frequency):
    s = 2j * np.pi * frequency
    return 0.02 + s * 1e-9 + 1 / (s * 1e-7)


def test_a_capacitors_resonance_is_found_between_ten_rows_a_decade(tmp_path):
    rows = [(f, shunt(capacitor(f))) for f in np.geomspace(1.1e6, 1.1e8, 21)]
    resonance = 1 / (2 * np.pi * 1e-8)
    voltage = solved(two_port(tmp_path, rows, {"at": resonance}))[1]
    assert voltage == pytest.approx([0.02 / 50.04], rel=2e-3, abs=0)


def test_a_long_cables_phase_may_turn_fast_between_rows(tmp_path):
    def through(f):
        return 0.9 * np.exp(-2j * np.pi * f * 3.3e-7)

    rows = [(f, [0j, through(f), through(f), 0j]) for f in np.arange(1, 40) * 1e6]
    assert solved(two_port(tmp_path, rows, {"at": 2.05e7}))[1] == pytest.approx([through(2.05e7) / 2], rel=1e-4, abs=0)


def test_rows_that_leave_the_result_open_draw_a_warning(tmp_path):
    noise = np.random.default_rng(1).uniform(0.1, 0.9, 12)
    rows = [(1e6 * (k + 1), [0j, x + 0j, x + 0j, 0j]) for k, x in enumerate(noise)]
    assert any("too coarse" in text for text in tailwire.spectrum(two_port(tmp_path, rows, {"at": 5.5e6})).warnings)


def test_a_one_path_analysers_file_is_completed_with_a_warning(tmp_path):
    rows = [(f, [1 / 3 + 0j, 2 / 3 + 0j, 0j, 0j]) for f in (1e6, 2e6)]  # 50 Ω in series
    spectrum = tailwire.spectrum(two_port(tmp_path, rows, {"at": 1e6}, load=900))
    assert spectrum.magnitude == pytest.approx([0.9], rel=1e-6, abs=0)
    assert any("one-path" in text for text in spectrum.warnings)


@pytest.mark.parametrize(
    "form",
    [
        {"options": "# Hz S RI R50"},
        {"options": "# Hz S RI R 50 Ohm"},
        {"options": "# Hz S RI R"},
        {"name": "part.s2p.txt"},
        {"edit": lambda text: text.replace(".", ",")},
        {"edit": lambda text: text + "\x1a"},
        {"edit": lambda text: text + text.splitlines()[-1]},
        {"edit": lambda text: text.replace("2000000 ", "1999995 ")},
        {"edit": lambda text: text + "! Port Impedance 50 0 0 0 0 0 50 0\n"},
    ],
)
def test_a_touchstone_file_is_read_as_instruments_write_it(tmp_path, form):
    rows = [(f, shunt(25 + 0j)) for f in (1e6, 2e6)]
    band = {"start": 1e6, "stop": 2e6, "points": 2}
    assert solved(two_port(tmp_path, rows, band, **form))[1] == pytest.approx([0.25, 0.25], rel=1e-6, abs=0)


def fitted(tmp_path, text):
    (tmp_path / "tests.csv").write_text(text)
    return tailwire.fit(tmp_path / "tests.csv").fits["weibull"].parameters


@pytest.mark.parametrize(
    "text",
    [
        "level,result\n31,Failure\n44,Failure\n52,Failure\n67,Failure\n80,Runout\n80,Runout",
        "level,censored\n31,0\n44,0\n52,0\n67,0\n80,1\n80,1",
        "lower,upper,event,count\n31,31,1,1\n44,44,1,1\n52,52,1,1\n67,67,1,1\n80,,0,2",
    ],
)
def test_survivors_are_censored_whatever_marks_them(tmp_path, text):
    levels = np.array([31, 44, 52, 67, 80, 80.0])
    shape, scale = (fitted(tmp_path, text)[name] for name in ("shape", "scale"))
    # Cohen's two equations of the censored Weibull likelihood.
    powers = levels**shape
    assert scale**shape == pytest.approx(powers.sum() / 4, rel=1e-5, abs=0)
    assert powers @ np.log(levels) / powers.sum() - 1 / shape == pytest.approx(
        np.log(levels[:4]).mean(), rel=1e-6, abs=0
    )


def test_an_unknown_status_is_not_ignored(tmp_path):
    with pytest.raises(tailwire.InputError, match="status"):
        fitted(tmp_path, "level,verdict\n31,rot\n44,rot\n52,rot\n67,rot\n80,heil\n80,heil")
