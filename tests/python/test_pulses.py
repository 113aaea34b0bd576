"""Waveforms against closed forms and ngspice, with and without diodes."""

import math
from statistics import NormalDist

import numpy as np
import pytest
from harnesses import LIGHT_SPEED, response, segment, wire
from lumped import STANDARD
from spice import needs_ngspice, ngspice

import tailwire

RAMP = {"table": [[0, 0], [1e-9, 1]]}


def line(near, far=None, stop=6e-8, parts=(), length=1, **tables):
    """50 Ω, and 5 ns a metre."""
    piece = {"from": "p", "to": "q", "length": length, "inductance": [[2.5e-7]], "capacitance": [[1e-10]]}
    own = {"name": "a", "from": "p", "to": "q", "near": near, "far": far}
    study = {"harness": {"segments": [piece], "wires": [own]}, "parts": list(parts), "time": {"stop": stop}}
    return study | ({} if "limits" in tables else {"response": {"voltage": "a.far"}}) | tables


def matched(source, **keys):
    return line({"resistance": 50, "source": source}, {"resistance": 50}, **keys)


def test_a_mismatched_line_follows_its_bounce_diagram():
    found = tailwire.waveform(line({"resistance": 10, "source": RAMP}, {"resistance": 450}))
    near, far = -40 / 60, 400 / 500
    expected = np.cumsum([50 / 60 * (1 + far) * (near * far) ** k for k in range(5)])
    assert np.interp(1e-8 * np.arange(1, 6), found.time, found.value) == pytest.approx(expected, rel=1e-3, abs=0)
    assert found.response == pytest.approx(expected[0], rel=0.01, abs=0)
    assert found.warnings == []


A, B = 4e7, 6e8
DOUBLE = f"2 * (exp(-{A}*time) - exp(-{B}*time))"
CREST = math.log(B / A) / (B - A)


@pytest.mark.parametrize(
    ("probe", "expected"),
    [
        ({"voltage": "a.far"}, math.exp(-A * CREST) - math.exp(-B * CREST)),
        ({"voltage": "a.far", "norm": "slope"}, B - A),
        ({"current": "load", "norm": "action"}, (0.5 / A + 0.5 / B - 2 / (A + B)) / 2500),
        ({"energy": "load"}, (0.5 / A + 0.5 / B - 2 / (A + B)) / 50),
    ],
)
def test_each_norm_has_its_closed_form_on_a_matched_line(probe, expected):
    load = {"name": "load", "between": ["a.far", "ground"], "resistance": 50}
    study = line({"resistance": 50, "source": DOUBLE}, stop=2e-7, parts=[load], response=probe)
    assert tailwire.waveform(study).response == pytest.approx(expected, rel=0.01, abs=0)


def test_a_capacitor_charges_through_a_matched_line():
    found = tailwire.waveform(line({"resistance": 50, "source": RAMP}, {"capacitance": 2e-10}, stop=1e-7))
    times = np.array([1e-8, 2e-8, 5e-8])
    expected = 1 - 10 * np.expm1(0.1) * np.exp(-(times - 5e-9) / 1e-8)
    assert np.interp(times, found.time, found.value) == pytest.approx(expected, rel=0.01, abs=0)


def crossing(found, share, falling=False):
    top = found.value.argmax()
    part = slice(None, top, -1) if falling else slice(top)
    return np.interp(share * found.value[top], np.maximum.accumulate(found.value[part]), found.time[part])


@pytest.mark.parametrize(
    ("name", "rise", "share", "width"),
    [
        ("hemp", 2.47e-9, 0.5, 23e-9),
        ("burst", 5.12e-9, 0.5, 49.4e-9),
        ("surge", None, 0.5, 49.5e-6),
        ("iso-1", 1e-6, 0.1, 2e-3),
        ("iso-2a", 1e-6, 0.1, 50e-6),
        ("iso-3b", 5e-9, 0.1, 150e-9),
    ],
)
def test_a_standard_pulse_has_its_peak_and_its_times(name, rise, share, width):
    shape = {"pulse": name, "peak": 6}
    found = tailwire.waveform(matched(shape, stop=1.5 * width, length=1e5 * width))
    assert found.response == pytest.approx(3, rel=0.01, abs=0)
    assert crossing(found, share, True) - crossing(found, share) == pytest.approx(width, rel=0.02, abs=0)
    if rise:  # the slope asks for a finer step than the peak does
        found = tailwire.waveform(
            matched(shape, stop=20 * rise, length=1e6 * rise, response={"voltage": "a.far", "norm": "slope"})
        )
        assert crossing(found, 0.9) - crossing(found, 0.1) == pytest.approx(rise, rel=0.01, abs=0)


def test_a_damped_sine_starts_at_its_delay_and_crests_at_its_peak():
    found = tailwire.waveform(
        matched({"pulse": "damped-sine", "peak": -2, "frequency": 1e7, "q": 3, "delay": 1e-7}, stop=1e-6)
    )
    assert found.value.min() == pytest.approx(-1, rel=0.01, abs=0)
    assert found.value.max() == pytest.approx(math.exp(-math.pi / 6), rel=0.01, abs=0)
    assert abs(found.value[found.time < 1e-7]).max() < 1e-3


def test_an_oscilloscopes_file_is_a_source(tmp_path):
    (tmp_path / "scope.csv").write_text("Model;X\nTime (ns);CH1 (V)\n-4;0\n0;0\n2,5;-8\n10;0\n")
    found = tailwire.waveform(matched({"file": tmp_path / "scope.csv", "times": 0.5}))
    assert found.value.min() == pytest.approx(-2, rel=0.01, abs=0)
    assert found.time[found.value.argmin()] == pytest.approx(11.5e-9, rel=0.01, abs=0)


@pytest.mark.parametrize("seed", range(6))
def test_a_sine_that_has_settled_has_the_spectrums_value(seed):
    """On branches, shields, twists and copper, in a wave that may reach them before the origin."""
    random = np.random.default_rng(seed)
    coat = {"thickness": 3e-4, "permittivity": 3, "loss_tangent": 0.02}
    wall = [{"resistance": 0.1, "transfer_inductance": 3e-9}, {"thickness": 1e-5, "conductivity": "copper"}][seed % 2]
    wires = [
        wire(name, "p", "r", insulation=coat, conductivity="copper", far={"resistance": 100 + 50 * k})
        for k, name in enumerate("ab")
    ]
    wires += [wire("s", "p", "t", diameter=4e-3, shield=wall), wire("c", "p", "t", inside="s", conductivity="copper")]
    route = [segment(), segment("q", "r", heading=1.0, length=0.53), segment("q", "t", heading=-2.0, height=0.05)]
    angles = {"theta": random.uniform(0, 1.5), "phi": random.uniform(0, 6), "polarization": random.uniform(0, 1.5)}
    study = {
        "harness": {"segments": route, "wires": wires, "twists": [{"name": "ab", "wires": ["a", "b"], "pitch": 0.041}]}
    }
    probe = {"voltage": [["a.far", "b.far"], ["c.far", "s.far"], "a.near"][seed % 3]}
    (expected,) = response(study | {"plane_wave": {"amplitude": 1, **angles}, "frequency": {"at": 1e8}}, **probe)
    wave = {"amplitude": "cos(2*pi*1e8*time) * (1 - exp(-(time/3e-8)^2))", **angles}
    found = tailwire.waveform(study | {"plane_wave": wave, "time": {"stop": 4e-7}, "response": probe})
    late = found.time > 3.8e-7
    assert abs(found.value - (expected * np.exp(2e8j * np.pi * found.time)).real)[late].max() < 0.01 * abs(expected)


def test_a_lossy_cable_is_at_rest_until_light_has_crossed_it():
    coat = {"thickness": 5e-4, "permittivity": 3, "loss_tangent": 0.1}
    own = wire("a", insulation=coat, conductivity=1e6, near={"resistance": 200, "source": RAMP})
    study = {"harness": {"segments": [segment(length=20, height=0.002)], "wires": [own]}, "time": {"stop": 2e-7}}
    found = tailwire.waveform(study | {"response": {"voltage": "a.far"}})
    assert abs(found.value[found.time < 20 / LIGHT_SPEED]).max() < 1e-5 * found.response


def test_a_touchstone_part_gives_what_its_circuit_gives(tmp_path):
    frequency = np.geomspace(1e4, 2e10, 120)
    s = 2j * np.pi * frequency
    through = 1 / (1 + 25 / (0.5 + s * 2e-9 + 1 / (s * 1e-9)))
    rows = [
        f"{f} " + " ".join(f"{x.real} {x.imag}" for x in (t - 1, t, t, t - 1))
        for f, t in zip(frequency, through, strict=True)
    ]
    (tmp_path / "c.s2p").write_text("\n".join(["# Hz S RI R 50", *rows]))
    measured = {"touchstone": tmp_path / "c.s2p", "ports": [["a.far", "ground"], ["out", "ground"]]}
    lumped = {"between": ["a.far", "ground"], "resistance": 0.5, "inductance": 2e-9, "capacitance": 1e-9}
    source = {"resistance": 200, "source": DOUBLE}
    found = tailwire.waveform(
        line(source, stop=3e-7, parts=[measured, {"between": ["out", "ground"], "resistance": 500}])
    )
    expected = tailwire.waveform(line(source, {"resistance": 500}, 3e-7, [lumped]))
    assert abs(found.value - np.interp(found.time, expected.time, expected.value)).max() < 0.01 * expected.response


def random_protection(seed):
    """A pulse into a line, a stray inductance, and diodes in one of several usual arrangements."""
    random = np.random.default_rng(seed)

    def between(low, high):
        return float(np.exp(random.uniform(np.log(low), np.log(high))))

    model = f"IS={between(1e-14, 1e-9)} N={between(1, 1.8)} RS={between(0.05, 3)}"
    model += f" BV={between(5, 40)} IBV=1m CJO={between(1e-12, 1e-9)}"
    diodes = [
        "D1 0 k z",
        "D1 k m z\nD2 0 m z",
        "D1 k r z\nD2 0 k z\nD3 0 r z\nCr r 0 100p",
        "D1 0 k z\nD2 2 b z\nVb b 0 3.3",
    ][seed % 4]
    tail = f"R1 k 2 {between(10, 500)}\nC1 2 0 {between(5e-12, 2e-10)}"
    text = f".subckt guard 1 2\nL1 1 k {between(5e-10, 2e-8)}\n{diodes}\n{tail}\n"
    text += f".model z D({model} M=0.4 VJ=0.7 TT={seed // 4 % 2}n)\n.ends"
    peak = between(20, 1000) * random.choice([-1, 1])
    return text, [[0, 0], [between(1e-9, 5e-9), peak], [3e-8, 0.5 * peak], [8e-8, 0]], between(5, 300), between(0.2, 3)


@needs_ngspice
@pytest.mark.parametrize("seed", range(16))
def test_generated_circuits_with_diodes_agree_with_ngspice(tmp_path, seed):
    text, rows, ohms, length = random_protection(seed)
    drive = "V1 in 0 PWL(" + " ".join(f"{time} {value}" for time, value in rows) + ")"
    circuit = f"{text}\n{drive}\nRi in a {ohms}\nT1 a 0 b 0 Z0=50 TD={5e-9 * length} REL=1e9 ABS=1e9\n"
    circuit += "Vi b c 0\nX1 c pin guard\nRp pin 0 10k"
    time, pin, voltage, current = ngspice(
        tmp_path, circuit + "\n.options reltol=1e-4 method=gear", "tran 10p 150n 0 10p", "v(pin)", "v(c)", "i(Vi)"
    ).T
    (tmp_path / "guard.lib").write_text(text)
    parts = [
        {"name": "in", "between": ["a.far", "c"]},
        {"spice": tmp_path / "guard.lib", "subcircuit": "guard", "pins": ["c", "pin"]},
        {"between": ["pin", "ground"], "resistance": 1e4},
    ]
    limits = [
        {"name": "pin", "voltage": "pin"},
        {"name": "c", "voltage": "c"},
        {"name": "i", "current": "in", "norm": "action"},
    ]
    study = line(
        {"resistance": ohms, "source": {"table": rows}},
        None,
        1.5e-7,
        parts,
        length,
        limits=[own | {"above": 1e-9} for own in limits],
    )
    expected = [abs(pin).max(), abs(voltage).max(), np.trapezoid(current**2, time)]
    assert [own.norm for own in tailwire.waveform(study).limits] == pytest.approx(expected, rel=0.01, abs=0)


def clamped(source, **tables):
    diode = {"name": "d", "between": ["ground", "a.far"], "diode": {"breakdown_voltage": 24, "resistance": 0.5}}
    return line({"resistance": 50, "source": source}, parts=[diode], **tables)


def test_a_slow_pulse_is_clamped_on_the_diodes_own_curve():
    current = 10.0
    voltage = 24 + 0.025865 * math.log(current / 1e-3) + 0.5 * current
    source = {"pulse": "surge", "peak": voltage + 50 * current}
    assert tailwire.waveform(clamped(source, stop=1e-4)).response == pytest.approx(voltage, rel=0.005, abs=0)


@pytest.mark.parametrize("method", ["mc", "auto", "form"])
def test_a_pulse_has_its_probability(method):
    study = matched(
        {"pulse": "hemp", "peak": "2*exp(x/4)"}, stop=2e-8, variables={"x": STANDARD}, failure={"above": math.exp(0.4)}
    )
    result = tailwire.run(study, method, **({} if method == "form" else {"cov": 0.05}))
    by_step = NormalDist().cdf(-1.6 + 0.04) - NormalDist().cdf(-1.6)  # what 1 % in the norm makes of it
    assert (
        abs(result.probability - NormalDist().cdf(-1.6)) < by_step + 4 * np.nan_to_num(result.cov) * result.probability
    )


def test_a_draw_that_has_no_answer_is_not_taken_as_safe():
    study = clamped(
        "100 * time/1e-8 * sqrt(x + 1 + 0*time)", stop=2e-8, variables={"x": STANDARD}, failure={"above": 1e3}
    )
    with pytest.warns(tailwire.UntrustedResultWarning):
        result = tailwire.run(study, "mc", samples=400)
    assert abs(result.invalid / 400 - NormalDist().cdf(-1)) < 4 * (0.16 * 0.84 / 400) ** 0.5


@pytest.mark.parametrize(
    ("study", "message"),
    [
        (matched({"pulse": "surge", "peak": 1}, stop=5e-7), "time.stop"),
        (matched(RAMP, stop=3e-9), "time.stop"),
        (matched({"pulse": "hemp", "peak": 1, "delay": 1e-7}), "after time.stop"),
        (matched(DOUBLE, stop=3e-8, response={"voltage": "a.far", "norm": "action"}), "time.stop"),
        (line({"source": {"table": [[0, 0], [2e-9, 1], [4e-9, 0]]}}, "open", 2e-7), "rings|time.stop"),
        (matched(1), "jumps"),
        (matched("time < 1e-8 ? 0 : 1"), "jumps"),
    ],
)
def test_a_window_or_an_edge_that_may_mislead_draws_a_warning(study, message):
    assert any(word in text for text in tailwire.waveform(study).warnings for word in message.split("|"))


def test_a_pulse_that_is_too_fast_for_the_wires_height_draws_a_warning():
    own = wire("a", near={"resistance": 300, "source": {"table": [[0, 0], [2e-10, 1]]}}, far={"resistance": 300})
    study = {"harness": {"segments": [segment(height=0.1)], "wires": [own]}, "time": {"stop": 2e-8}}
    assert any("wavelength" in text for text in tailwire.waveform(study | {"response": {"voltage": "a.far"}}).warnings)


@pytest.mark.parametrize(
    ("study", "message"),
    [
        (matched(RAMP, stop=1), "limit of"),
        (line({"resistance": "50 + time", "source": RAMP}, "open"), "cannot depend on time"),
        (line({"resistance": {"table": [[1, 1], [2, 2]]}, "source": RAMP}, "open"), "no phase"),
        (matched("frequency"), r"only in a study with \[frequency\]"),
        (matched("1/time"), "no finite value"),
        (matched(RAMP, frequency={"at": 1}), "not both"),
    ],
)
def test_what_has_no_meaning_in_time_is_refused(study, message):
    with pytest.raises(tailwire.InputError, match=message):
        tailwire.waveform(study)
