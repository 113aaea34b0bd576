"""Cross-sections, shields, twists and the random lay, against closed forms, published values and fine cascades."""

import itertools
import math

import nodal
import numpy as np
import pytest
from harnesses import BAND, LIGHT_SPEED, frequencies, harness, random_load, response, segment, wire

import tailwire

MU0 = 4e-7 * math.pi
DRIVEN = {"resistance": 50, "source": 1}
COAT = {"thickness": 3e-4, "permittivity": 3}
WAVE = {"amplitude": 1, "theta": 0.9, "phi": 0.6, "polarization": 0.4}


def per_metre(wires, height, layout, driven=0):
    """A column of C from open ends, and L from shorted ones, on a line far shorter than a wavelength."""
    omega = 1e4

    def currents(source, far):
        ends = [w | {"near": {"source": 1} if k == source else "short", "far": far} for k, w in enumerate(wires)]
        study = harness([segment(height=height, layout=layout)], ends, frequency={"at": omega / (2 * math.pi)})
        return np.array([-response(study, current=w["name"] + ".near")[0] for w in wires])

    inverse = np.array([currents(k, "short") for k in range(len(wires))]) * 1j * omega
    return np.linalg.inv(inverse.real), currents(driven, "open") / (1j * omega)


@pytest.mark.parametrize("height", [0.55e-3, 1e-3, 0.05])
def test_a_wire_over_a_plane(height):
    inductance, capacitance = per_metre([wire("a")], height, "packed")
    exact = MU0 / (2 * math.pi) * math.acosh(height / 0.5e-3)
    assert inductance[0, 0] == pytest.approx(exact, rel=1e-3, abs=0)
    assert capacitance[0] == pytest.approx(1 / (exact * LIGHT_SPEED**2), rel=1e-3, abs=0)


def test_two_close_wires_far_from_the_ground():
    inductance, _ = per_metre([wire("a"), wire("b")], 1, {"a": [0, 0], "b": [1.2e-3, 0]})
    assert 2 * (inductance[0, 0] - inductance[0, 1]) == pytest.approx(MU0 / math.pi * math.acosh(1.2), rel=5e-3, abs=0)


def test_an_eccentric_coax_with_a_lossy_filling():
    shield = wire("s", diameter=4e-3, shield={"permittivity": 2.3, "loss_tangent": 0.01})
    _, capacitance = per_metre([shield, wire("c", inside="s", position=[1e-3, 0.6e-3])], 0.03, "packed", driven=1)
    exact = 2.3 * 2 * math.pi / (MU0 * LIGHT_SPEED**2) / math.acosh((4 + 0.25 - 1.36) / (2 * 2 * 0.5))
    assert capacitance[1] == pytest.approx(exact * (1 - 0.01j), rel=1e-3, abs=0)


def test_three_coated_wires_as_mharness_gives_them():
    coat = {"thickness": 3.047e-3 - 2.146e-3, "permittivity": 2.26}
    wires = [wire(name, diameter=2 * 2.146e-3, insulation=coat) for name in "abc"]
    inductance, capacitance = per_metre(wires, 79.248e-3, {"a": [0, 5.279e-3], "b": [3.048e-3, 0], "c": [-3.048e-3, 0]})
    assert 1e9 * inductance[[0, 0, 1, 1], [0, 1, 1, 2]] == pytest.approx(
        [821.719, 651.453, 813.761, 647.470], abs=0.005 * 821
    )
    assert 1e12 * capacitance[:2].real == pytest.approx([77.86, -36.37], abs=0.005 * 78)


def test_pauls_ribbon():
    mil = 25.4e-6
    wires = [wire(name, diameter=15 * mil, insulation={"thickness": 10 * mil, "permittivity": 3.5}) for name in "gab"]
    layout = {name: [50 * mil * k, 0] for k, name in enumerate("gab")}
    against_edge = np.array([[-1, 1, 0], [-1, 0, 1]])
    inductance, _ = per_metre(wires, 1, layout)
    potentials = np.linalg.inv([per_metre(wires, 1, layout, k)[1].real for k in range(3)])
    assert 1e6 * (against_edge @ inductance @ against_edge.T).ravel() == pytest.approx(
        [0.748501, 0.5077, 0.5077, 1.0154], abs=0.005
    )
    capacitance = np.linalg.inv(against_edge @ potentials @ against_edge.T)
    assert 1e12 * capacitance.ravel() == pytest.approx([37.4316, -18.7158, -18.7158, 24.9819], abs=0.005 * 37.4)


@pytest.mark.parametrize(("size", "metres"), [("22 AWG", 0.6438e-3), ("AWG 4/0", 11.684e-3), ("0.5 mm2", 0.7979e-3)])
def test_sizes_and_metals_as_people_give_them(size, metres):
    own = wire("a", diameter=size, conductivity="aluminium", near={"source": 1}, far="short")
    current = response(harness([segment()], [own], frequency={"at": 0}), current="a.far")
    assert current == pytest.approx([3.54e7 * math.pi * metres**2 / 4], rel=3e-4, abs=0)


def transfer_impedance(shield, frequency):
    """The voltage at a core's open end for each ampere on 1 cm of its shield."""
    screen = wire("s", diameter=4.2e-3, shield=shield, near=DRIVEN, far="short")
    core = wire("c", inside="s", near="open", far=None)
    closed = [{"between": ["c.far", "s.far"]}]
    study = harness([segment(length=0.01)], [screen, core], parts=closed, frequency={"at": frequency})
    return -100 * response(study, voltage=["c.near", "s.near"])[0] / response(study, current="s.far")[0]


def test_a_solid_tube_has_vances_transfer_impedance():
    assert transfer_impedance({"thickness": 2e-4, "conductivity": "copper"}, 1e5) == pytest.approx(
        6.4282e-3 - 2.0109e-3j, rel=1e-4, abs=0
    )


@pytest.mark.parametrize("ohms", [1e-6, 1e-9])
def test_a_response_far_under_the_drive_keeps_its_digits(ohms):
    roundoff = 2.2e-16 / (ohms * 0.01 * 0.02)  # of the 1 V drive, in the voltage that 20 mA give on 1 cm
    found = transfer_impedance({"resistance": ohms, "transfer_inductance": 1e-7 * ohms}, 1e5)
    assert found == pytest.approx(ohms * (1 + 0.02j * math.pi), rel=roundoff, abs=0)


def test_a_shield_couples_both_ways_also_inside_another():
    def study(source):
        shield = {"resistance": 0.02, "transfer_inductance": 1e-9, "permittivity": 2}
        grounded = {"near": {"inductance": 2e-8}, "far": "short"}
        wires = [
            wire("a"),
            wire("outer", diameter=6e-3, shield=shield, **grounded),
            wire("inner", diameter=3e-3, shield=shield, inside="outer", **grounded),
            wire("c", inside="inner"),
        ]
        return harness([segment()], [w | {"near": DRIVEN} if w["name"] == source else w for w in wires])

    assert response(study("a"), current="c.near") == pytest.approx(
        response(study("c"), current="a.near"), rel=1e-8, abs=0
    )


def test_nested_shields_agree_with_a_nodal_solver():
    """The other solver gets the concentric cylinders' closed forms, with every voltage measured from the ground."""
    braids = [{"resistance": 0.02, "transfer_inductance": 1e-9}, {"resistance": 0.05, "transfer_inductance": 3e-9}]
    wires = [
        wire("outer", diameter=6e-3, shield=braids[0] | {"permittivity": 2}, near=DRIVEN, far={"inductance": 2e-8}),
        wire("inner", diameter=3e-3, shield=braids[1] | {"permittivity": 3}, inside="outer", far={"resistance": 2}),
        wire("core", inside="inner"),
    ]
    loops = MU0 / (2 * math.pi) * np.array([math.acosh(300 / 3), math.log(2), math.log(3)])
    inductance, resistance = np.diag(loops), np.zeros((3, 3))
    for k, braid in enumerate(braids):
        inductance[k, k + 1] = inductance[k + 1, k] = -braid["transfer_inductance"]
        resistance[k : k + 2, k : k + 2] += braid["resistance"] * np.array([[1, -1], [-1, 1]])
    enclosed = np.triu(np.ones((3, 3)))  # a loop's current is that of all conductors within it
    given = {
        "inductance": enclosed.T @ inductance @ enclosed,
        "resistance": enclosed.T @ resistance @ enclosed,
        "capacitance": np.linalg.inv(enclosed.T @ np.diag(loops * LIGHT_SPEED**2 / [1, 2, 3]) @ enclosed),
    }
    solved = [nodal.solve(harness([segment(**given)], wires), frequency) for frequency in frequencies()]
    for a, b in (("core.near", "inner.near"), ("inner.far", "outer.far")):
        found = response(harness([segment(height=0.3)], wires), voltage=[a, b])
        assert found == pytest.approx([at[a] - at[b] for at in solved], rel=1e-3, abs=0)


def twisted_and_cascade(pitches, wave, length=0.41, steps=24):
    """Pairs in a row beside a culprit; and the same as straight pieces, each at the angle of its middle."""
    wires = [wire("culprit", near={"resistance": 50} if wave else DRIVEN, insulation=COAT)]
    wires += [
        wire(f"{side}{k}", insulation=COAT, near={"resistance": 100}) for k in range(len(pitches)) for side in "hl"
    ]
    centres = [2.6e-3 + 3.3e-3 * k for k in range(len(pitches))]
    twists = [
        {"name": f"t{k}", "wires": [f"h{k}", f"l{k}"], "pitch": pitch, "phase": 0.4 + k}
        for k, pitch in enumerate(pitches)
    ]
    layout = {"culprit": [0, 0]} | {f"t{k}": [centre, 0] for k, centre in enumerate(centres)}
    twisted = harness([segment(length=length, layout=layout)], wires, twists, plane_wave=wave)

    return twisted, cascade_of(twisted, steps)


def cascade_of(twisted, steps=24, arm=0.8e-3):
    """One segment as straight pieces, each with its pairs at the angles of its middle."""
    own, twists = twisted["harness"]["segments"][0], twisted["harness"]["twists"]

    def places(z):
        layout = dict(own["layout"])
        for twist in twists:
            angle = twist["phase"] + 2 * np.pi * z / twist["pitch"]
            axis, offset = layout.pop(twist["name"]), arm * np.array([np.cos(angle), np.sin(angle)])
            layout |= dict(zip(twist["wires"], (axis + offset, axis - offset), strict=True))
        return layout

    length = own["length"]
    count = round(steps * length / min(twist["pitch"] for twist in twists))
    pieces = [(1e-9, 0), *((length / count, (k + 0.5) * length / count) for k in range(count)), (1e-9, length)]
    names = ["p", *map(str, range(count + 1)), "q"]
    segments = [segment(names[k], names[k + 1], length=size, layout=places(z)) for k, (size, z) in enumerate(pieces)]
    return twisted | {"harness": twisted["harness"] | {"segments": segments, "twists": None}}


def random_twisted_bundle(seed, pairs=1):
    """Up to two pairs among wires that all but touch, with random loads, pitches and phases."""
    random = np.random.default_rng(seed)
    wires = [
        wire(name, insulation=COAT, near=random_load(random), far=random_load(random)) for name in ("a", "b", "c")
    ] + [wire(name, insulation=COAT, near={"resistance": 100}) for name in ("h0", "l0", "h1", "l1")]
    pitches = random.uniform(0.02, 0.06, 2) if seed % 3 else [0.03, 0.03]
    twists = [
        {"name": f"t{k}", "wires": [f"h{k}", f"l{k}"], "pitch": pitch, "phase": random.uniform(0, 6)}
        for k, pitch in enumerate(pitches)
    ]
    turn = np.exp(1j * random.uniform(0, 6))
    places = {"t0": -1.61, "t1": 1.61, "a": 1.81j, "b": -1.81j, "c": -1.61 + 2.42j}
    layout = {name: [1e-3 * (turn * z).real, 1e-3 * (turn * z).imag] for name, z in places.items()}
    if pairs == 1:
        axis = layout.pop(twists.pop()["name"])
        layout |= {name: np.add(axis, [side * 0.8e-3, 0]) for name, side in (("h1", 1), ("l1", -1))}
    wires[0]["near"] = {"resistance": 50} if seed % 2 else DRIVEN
    own = segment(length=random.uniform(0.15, 0.4), layout=layout)
    return harness([own], wires, twists, plane_wave=WAVE if seed % 2 else None)


# The later seeds need the fifth harmonic, the bounces between two pairs, and the charges that a field leaves on them.
@pytest.mark.parametrize(
    ("seed", "pairs"), [*((seed, 1) for seed in (*range(6), 19)), *((seed, 2) for seed in (2, 10, 23, 35, 47))]
)
def test_a_pair_in_a_random_bundle_has_the_peak_of_a_fine_cascade(seed, pairs):
    twisted = random_twisted_bundle(seed, pairs) | {"frequency": BAND | {"points": 60}}
    found, cascade = (response(study, voltage=["h0.near", "l0.near"]) for study in (twisted, cascade_of(twisted)))
    assert abs(found).max() == pytest.approx(abs(cascade).max(), rel=0.05, abs=0)


def test_a_pair_of_unlike_wires_beside_another_has_the_peak_of_a_fine_cascade():
    twisted = random_twisted_bundle(213, 2) | {"frequency": BAND | {"points": 30}}
    twisted["harness"]["segments"][0]["length"] = np.random.default_rng(213).uniform(0.3, 0.9)
    for own in twisted["harness"]["wires"]:
        own["insulation"] = COAT | {"loss_tangent": 0.02, "permittivity": 2.3 if own["name"] == "l0" else 3}
    found, cascade = (response(study, voltage=["h0.near", "l0.near"]) for study in (twisted, cascade_of(twisted, 16)))
    assert abs(found).max() == pytest.approx(abs(cascade).max(), rel=0.05, abs=0)


def test_a_bundle_laid_at_random_has_the_capacitance_and_the_loss_of_the_full_solution():
    """Its median lay is the packed one, in which all multipoles feel each other."""
    sizes = np.random.default_rng(1).choice([0.8e-3, 1.4e-3, 2.2e-3], 11)
    coat = {"thickness": 3e-4, "permittivity": 4, "loss_tangent": 0.02}
    wires = [
        wire(f"w{k}", diameter=size, insulation=coat, near={"source": 1} if k == 0 else "short", far="open")
        for k, size in enumerate(sorted(sizes, reverse=True))
    ]

    def admittances(layout):
        study = harness([segment(layout=layout)], wires, frequency={"at": 1e4})
        return np.array([response(study, current=own["name"] + ".near")[0] for own in wires])

    laid, packed = admittances("random"), admittances("packed")
    assert not np.array_equal(laid, packed)
    assert laid.imag == pytest.approx(packed.imag, abs=5e-3 * abs(packed.imag).max())
    assert laid.real == pytest.approx(packed.real, abs=1e-2 * abs(packed.real).max())


def test_a_whole_number_of_turns_is_warned_of():
    def warnings(pitch):
        study, _ = twisted_and_cascade([pitch], None, length=0.3, steps=1)
        return tailwire.spectrum(study | {"response": {"voltage": "h0.far"}}).warnings

    assert any("exactly 10 turns" in warning for warning in warnings(0.03))
    assert not any("turns" in warning for warning in warnings(0.031))


@pytest.mark.parametrize("wave", [None, WAVE])
@pytest.mark.parametrize("pitches", [[0.03], [0.3], [0.03, 0.037], [0.03, 0.03]])
def test_twists_agree_with_a_fine_cascade(pitches, wave):
    twisted, cascade = (response(study, voltage=["h0.near", "l0.near"]) for study in twisted_and_cascade(pitches, wave))
    assert twisted == pytest.approx(cascade, rel=0.05, abs=0)


def test_a_twist_is_carried_across_a_point_and_against_a_segment():
    wires = [
        wire("a", "p", "r", near=DRIVEN, insulation=COAT),
        *(wire(name, "p", "r", insulation=COAT) for name in "hl"),
    ]
    twists = [{"name": "t", "wires": ["h", "l"], "pitch": 0.03, "phase": 1}]
    layout = {"a": [0, 0], "t": [2.6e-3, 0]}
    whole = harness([segment("p", "r", layout=layout)], wires, twists)
    cut = harness([segment(length=0.37, layout=layout), segment("r", "q", length=0.63, layout=layout)], wires, twists)
    assert response(cut, voltage=["h.far", "l.far"]) == pytest.approx(
        response(whole, voltage=["h.far", "l.far"]), rel=0.01, abs=0
    )


SITES = [[0, 0], [2e-3, 0], [6e-3, 0], [14e-3, 0]]


def dealt(layouts, **keys):
    """Three wires in equal sections, at a frequency where their crosstalk adds up."""
    wires = [wire(name, "0", str(len(layouts)), **({"near": DRIVEN} if name == "a" else {})) for name in "abc"]
    segments = [
        segment(str(k), str(k + 1), length=1 / len(layouts), layout=layout, **keys) for k, layout in enumerate(layouts)
    ]
    return harness(segments, wires, frequency={"at": 1e6}, response={"voltage": "b.near"})


def test_a_sample_shows_its_lay_and_each_is_equally_likely():
    study = dealt(["random"], sites=SITES)
    samples = tailwire.sample(study, 4800)
    lays = np.column_stack([samples[f"lay.0-1.1.{name}"] for name in "abc"]).astype(int)
    for lay in itertools.permutations(range(1, 5), 3):
        chosen = (lays == lay).all(1)
        assert chosen.sum() == pytest.approx(200, abs=4 * math.sqrt(200))
        fixed = dealt([{name: SITES[site - 1] for name, site in zip("abc", lay, strict=True)}])
        assert samples.response[chosen] == pytest.approx(abs(response(fixed)[0]), rel=5e-3, abs=0)
    assert tailwire.Study.from_dict(study).evaluate(samples.points[:9]) == pytest.approx(
        samples.response[:9], rel=1e-6, abs=0
    )


@pytest.mark.parametrize("method", ["auto", "subset"])
def test_a_failure_of_one_rare_lay_is_found(method):
    """Only neighbours on the two closest sites in all six sections fail, each with a chance of 1 in 6."""
    near, next_best = ({"a": SITES[k], "b": SITES[k + 1], "c": SITES[3]} for k in (0, 1))
    level = (abs(response(dealt([near] * 6))[0]) + abs(response(dealt([near] * 5 + [next_best]))[0])) / 2
    result = tailwire.run(dealt(["random"], sites=SITES, sections=6), method, threshold=level, cov=0.05)
    assert result.probability == pytest.approx(6.0**-6, rel=4 * result.cov, abs=0)


def test_form_says_that_it_cannot_follow_a_lay():
    study = dealt(["random"]) | {"variables": {"v": {"distribution": "normal", "mean": 1, "std": 0.2}}}
    study["harness"]["wires"][0]["near"] = {"resistance": 50, "source": "v"}
    with pytest.warns(tailwire.UntrustedResultWarning, match="random lay"):
        assert tailwire.run(study, "form", threshold=0.02).status == "not_applicable"


def test_a_packing_of_random_sizes_never_overlaps_and_a_given_layout_may():
    wires = [
        wire(f"w{k}", diameter=f"d * {1 + k % 3}" if k % 2 else 1e-3, insulation=COAT, near=DRIVEN) for k in range(5)
    ]
    tables = {
        "variables": {"d": {"distribution": "uniform", "min": 4e-4, "max": 2e-3}},
        "response": {"voltage": "w0.far"},
    }
    for layout in ("packed", "random"):
        assert np.isfinite(tailwire.sample(harness([segment(layout=layout)], wires, **tables), 64).response).all()
    samples = tailwire.sample(harness([segment(layout={"w0": [0, 0], "w1": [2.3e-3, 0]})], wires[:2], **tables), 64)
    assert (np.isnan(samples.response) == (samples["d"] > 1.2e-3)).all()
