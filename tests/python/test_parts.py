"""Current sources, coupled inductors, calibrated clamps, and cables from their datasheets."""

import math

import numpy as np
import pytest
from harnesses import harness, response, segment, wire
from lumped import solved, stub

import tailwire

DRIVEN = {"resistance": 50, "source": 1}


@pytest.mark.parametrize("beside", [{}, {"capacitance": 1e-10}])
def test_a_current_source_flows_beside_its_impedance(beside):
    parts = [{"name": "i", "between": ["ground", "a.far"], "current_source": "2 mA", **beside}]
    s, voltage = solved(stub(parts, source=0))
    expected = 2e-3 / (1 / 50 + s * beside.get("capacitance", 0))
    assert voltage == pytest.approx(expected, rel=1e-7, abs=0)
    assert solved(stub(parts, source=0, response={"current": "i"}))[1] == pytest.approx(expected / 50, rel=1e-7, abs=0)


def test_a_line_takes_a_current_source_too():
    own = {"name": "a", "height": 0.01, "diameter": 1e-3, "near": {"current_source": 1}, "far": {"resistance": 7}}
    study = {"line": {"length": 1e-6, "wires": [own]}, "frequency": {"at": 1e3}}
    assert response(study, voltage="a.far") == pytest.approx([-7], rel=1e-7, abs=0)


def transformer(coefficient, secondary=("out", "ground"), **primary):
    parts = [
        {"name": "one", "between": ["a.far", "ground"], "inductance": 1e-5, **primary},
        {"name": "two", "between": list(secondary), "inductance": 4e-5},
        {"between": ["out", "ground"], "resistance": 300},
    ]
    return stub(parts, couplings=[{"between": ["one", "two"], "coefficient": coefficient}], response={"voltage": "out"})


@pytest.mark.parametrize("coefficient", [1, 0.98, -0.5])
@pytest.mark.parametrize("shunt", [{}, {"resistance": 200, "topology": "parallel"}])
def test_coupled_inductors_make_a_transformer(coefficient, shunt):
    s, voltage = solved(transformer(coefficient, **shunt))
    share = 0.8 if shunt else 1  # Thévenin's equivalent of the source and the shunt
    mutual = s * coefficient * 2e-5
    expected = share * 300 * mutual / ((50 * share + s * 1e-5) * (300 + s * 4e-5) - mutual**2)
    assert voltage == pytest.approx(expected, rel=1e-7, abs=0)
    assert solved(transformer(coefficient, ("ground", "out"), **shunt))[1] == pytest.approx(-expected, rel=1e-7, abs=0)


def test_windings_that_would_give_out_energy_are_refused():
    parts = [{"name": name, "between": ["a.far", "ground"], "inductance": 1e-6, "resistance": 1} for name in "xyz"]
    couplings = [{"between": list(pair), "coefficient": 0.99} for pair in ("xy", "xz")]
    with pytest.raises(tailwire.InputError, match="no windings can have"):
        solved(stub(parts, couplings=couplings))
    with pytest.raises(tailwire.InputError, match="from −1 to 1"):
        solved(transformer(1.01))


def bulk_current(ohms, **keys):
    route = [segment("p", "m", length=1e-9), segment("m", "q", length=1e-9)]
    ends = {"near": {"resistance": ohms / 2}, "far": {"resistance": ohms / 2}}
    clamp = {"name": "c", "at": "m", "resistance": 50, "inductance": 2e-6, "topology": "parallel", "calibrated": 0.1}
    s, current = solved(harness(route, [wire("a", **ends)], clamps=[clamp | keys], response={"current": "c"}))
    own = 1 / (1 / 50 + 1 / (s * 2e-6))
    return abs(current), 0.1 * abs((100 + own) / (ohms + own))


@pytest.mark.parametrize("ohms", [100, 20, 1000])
def test_a_calibrated_clamp_has_the_source_that_its_fixture_needs(ohms):
    found, expected = bulk_current(ohms)
    assert found == pytest.approx(expected, rel=1e-6, abs=0)


@pytest.mark.parametrize("ohms", [20, 220, 1000])
def test_a_closed_loop_holds_the_current_until_its_source_runs_out(ohms):
    found, open_loop = bulk_current(ohms, closed_loop="6 dB")
    assert found == pytest.approx(np.minimum(0.1, 10**0.3 * open_loop), rel=1e-6, abs=0)


@pytest.mark.parametrize(
    ("keys", "across"),
    [
        ({"strands": 7}, 3 * (0.5 / 7) ** 0.5),
        ({"strands": 19}, 5 * (0.5 / 19) ** 0.5),
        ({"stranded_diameter": 1e-3}, math.pi**0.5 / 2),
    ],
)
def test_strands_have_their_outline_and_their_metals_resistance(keys, across):
    def current(frequency, **make):
        return response(
            harness([segment()], [wire("a", near={"source": 1}, far="short", **make)], frequency={"at": frequency}),
            current="a.far",
        )

    outline = 2e-3 * across / math.pi**0.5
    assert current(1e6, diameter="0.5 mm2", **keys) == pytest.approx(current(1e6, diameter=outline), rel=1e-9, abs=0)
    assert current(0, diameter="0.5 mm2", conductivity="Cu", **keys) == pytest.approx([29], rel=1e-6, abs=0)


def coax(shield, frequency, length=1, core=None, **screen):
    wires = [
        wire("s", diameter=3.6e-3, shield=shield, **{"near": "short", "far": "short"} | screen),
        wire("c", inside="s") | core,
    ]
    return harness([segment(length=length)], wires, frequency={"at": frequency})


@pytest.mark.parametrize("megahertz", [100, 400, 1000])
def test_a_coaxial_cable_has_its_datasheets_impedance_delay_and_loss(megahertz):
    def loss(f):
        return 0.014 * f**0.5 + 1.3e-4 * f  # dB/m

    rows = [[f"{f} MHz", f"{100 * loss(f)} dB/100m"] for f in (50, 200, 1000)]
    core = {"diameter": None, "near": {"resistance": 75, "source": 2}, "far": {"resistance": 75}}
    figures = {"impedance": 75, "velocity_factor": "66 %"}
    delay = np.exp(-2j * np.pi * megahertz * 1e6 * 10 / (0.66 * 299792458))
    assert response(coax(figures, megahertz * 1e6, 10, core), voltage="c.far") == pytest.approx(
        [delay], rel=1e-6, abs=0
    )
    through = response(coax(figures | {"loss": {"table": rows}}, megahertz * 1e6, 10, core), voltage="c.far")
    assert -20 * np.log10(abs(through)) == pytest.approx([10 * loss(megahertz)], rel=0.01, abs=0)


def transfer_impedance(shield, frequency, diameter=3.6e-3):
    study = coax(shield, frequency, 0.01, {"near": "open", "far": None}, near=DRIVEN)
    study["harness"]["wires"][0]["diameter"] = diameter
    study["parts"] = [{"between": ["c.far", "s.far"]}]
    return -100 * response(study, voltage=["c.near", "s.near"])[0] / response(study, current="s.far")[0]


def test_a_weave_has_vances_resistance_and_inductance():
    """The figures follow from the formulas of Vance's Interaction Note 172 for this braid."""
    weave = {"carriers": 46, "wires": 10, "diameter": "6.3 mil", "angle": "30 deg", "conductivity": "copper"}
    assert transfer_impedance({"weave": weave}, 100, 0.02).real == pytest.approx(2.152e-3, rel=5e-4, abs=0)
    assert transfer_impedance({"weave": weave}, 3e7, 0.02).imag == pytest.approx(
        6e7 * math.pi * 0.5526e-9, rel=5e-4, abs=0
    )


@pytest.mark.parametrize("angle", [45 - 1e-3, 45, 45 + 1e-3])
def test_a_weaves_two_formulas_meet_at_45_degrees(angle):
    weave = {"carriers": 16, "wires": 5, "diameter": 1.2e-4, "angle": f"{angle} deg", "conductivity": "copper"}
    fill = 80 * 1.2e-4 / (4 * math.pi * 1.8e-3 * 0.5**0.5)
    mutual = 4 * 4e-7 * math.pi * (1 - fill) ** 3 / (6 * 16)
    assert transfer_impedance({"weave": weave}, 5e7).imag == pytest.approx(1e8 * math.pi * mutual, rel=5e-4, abs=0)


def test_a_measured_transfer_impedance_has_its_magnitude():
    rows = {"table": [[1e4, "20 mohm/m"], [1e6, "5 mohm/m"], [1e7, "80 mohm/m"]]}
    found = [abs(transfer_impedance({"transfer_impedance": rows}, f)) for f in (1e4, 1e5, 1e7)]
    assert found == pytest.approx([0.02, 0.01, 0.08], rel=1e-4, abs=0)


def test_types_and_rules_say_what_each_wire_would():
    coat = {"thickness": 3e-4, "permittivity": 3}
    plain = [wire("a", near=DRIVEN, insulation=coat), wire("b", insulation=coat | {"thickness": 5e-4}, far="open")]
    short = [{"name": name, "from": "p", "to": "q", "type": name, "near_pin": f"X1:{name}"} for name in "ab"]
    types = {"a": {"diameter": 1e-3, "insulation": coat}, "b": {"type": "a", "insulation": {"thickness": 5e-4}}}
    loads = {"*": {"resistance": 200}, "X1:*": {"resistance": 50}, "X1:a": DRIVEN}
    rules = [{"match": match, "load": load} for match, load in loads.items()]
    study = harness([segment()], short, types=types, ends=rules, edits={"harness.wires.b.far": "open"})
    assert response(study, voltage="X1:b") == pytest.approx(
        response(harness([segment()], plain), voltage="b.near"), rel=1e-12, abs=0
    )
    study["ends"].append({"match": "X9:*", "load": "open"})
    assert any("no effect" in text for text in tailwire.spectrum(study | {"response": {"voltage": "X1:b"}}).warnings)
