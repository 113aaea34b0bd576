"""Radiated emission, a clock's harmonics, and the diffuse field of a reverberation chamber."""

import itertools
import math

import numpy as np
import pytest
from harnesses import LIGHT_SPEED, harness, response, segment, wire
from lumped import stub
from nec import near_field, needs_nec, shape

import tailwire

MU0 = 4e-7 * math.pi
DRIVEN = {"resistance": 50, "source": 1}
COAT = {"thickness": 3e-4, "permittivity": 3, "loss_tangent": 0.02}


def field(study, along, sideways, up, component="up"):
    return response(study, field={"along": along, "sideways": sideways, "up": up, "component": component})


@pytest.mark.parametrize("distance", [1, 300])
def test_a_short_loop_and_its_image_are_a_magnetic_dipole(distance):
    loop = wire("a", diameter=1e-4, near={"current_source": -1}, far="short")
    study = harness([segment(length=0.01, height=0.005)], [loop], frequency={"at": 1e6})
    k = 2e6 * math.pi / LIGHT_SPEED
    moment = 2 * 0.01 * 0.005
    expected = MU0 * LIGHT_SPEED * k * moment * math.hypot(k, 1 / distance) / (4 * math.pi * distance)
    assert abs(field(study, 0.005, 0, distance, "along")) == pytest.approx([expected], rel=1e-3, abs=0)


def test_a_matched_wire_radiates_as_a_travelling_wave():
    impedance = MU0 * LIGHT_SPEED / (2 * math.pi) * math.acosh(20)
    own = wire("a", near={"source": impedance}, far={"resistance": impedance})
    study = harness([segment(length=3, height=0.01)], [own], frequency={"at": 3e8})
    k, azimuth = 6e8 * math.pi / LIGHT_SPEED, 0.6
    # Along the ground, only its two risers radiate: 1 A each way, apart by the wave's lag.
    expected = MU0 * LIGHT_SPEED * k * 0.02 / (4e6 * math.pi) * 2 * abs(math.sin(1.5 * k * (1 - math.cos(azimuth))))
    assert abs(field(study, 1e6 * math.cos(azimuth), 1e6 * math.sin(azimuth), 0, "total")) == pytest.approx(
        [expected], rel=1e-4, abs=0
    )


def branched(first=None, twisted=False, **make):
    wires = [wire("a", "p", "r", near=first or {"resistance": 50}, **make), wire("b", "p", "r", **make)]
    wires += [wire("s", "p", "t", diameter=4e-3, shield={"resistance": 0.1}), wire("c", "p", "t", inside="s")]
    route = [segment(), segment("q", "r", heading=1.0, length=0.53), segment("q", "t", heading=-2.0, height=0.05)]
    route += [segment("t", "u", exposed=False)]
    wires += [wire("d", "q", "u", **make)]
    twists = [{"name": "ab", "wires": ["a", "b"], "pitch": twisted}] if twisted else None
    return harness(route, wires, twists, parts=[{"between": ["a.far", "b.far"], "capacitance": 1e-11}])


def far_field_and_its_reciprocal(sending, receiving, seed, **probe):
    theta, phi = np.random.default_rng(seed).uniform([0.1, 0], [1.5, 6.2])
    distance = 1e9
    place = distance * np.array([math.sin(theta) * math.sin(phi), math.sin(theta) * math.cos(phi), math.cos(theta)])
    wave = {"amplitude": 1, "theta": theta, "phi": phi, "polarization": math.pi / 2}
    frequency = tailwire.spectrum(sending | {"response": {"voltage": "a.far"}}).frequency
    received = abs(response(receiving | {"plane_wave": wave}, **probe))
    return abs(field(sending, *place)), received * MU0 * frequency / (2 * distance) * math.sin(theta)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("make", [{}, {"insulation": COAT, "conductivity": "copper"}])
def test_emission_and_the_plane_wave_are_reciprocal(seed, make):
    sent, expected = far_field_and_its_reciprocal(branched(DRIVEN, **make), branched(**make), seed, current="a.near")
    assert sent == pytest.approx(expected, rel=1e-6, abs=0)


@pytest.mark.parametrize("pitch", [0.031, 0.37, 9.0])
def test_a_balanced_twisted_pair_radiates_as_it_receives(pitch):
    def pair(source):
        wires = [wire(name, insulation=COAT, near={"resistance": 1e4}, far={"resistance": 1e4}) for name in "ab"]
        parts = [
            {"name": "x", "between": ["a.near", "b.near"], "resistance": 100, **source},
            {"between": ["a.far", "b.far"], "resistance": 30},
        ]
        return harness(
            [segment(height=0.05)], wires, [{"name": "ab", "wires": ["a", "b"], "pitch": pitch}], parts=parts
        )

    sent, expected = far_field_and_its_reciprocal(pair({"source": 1}), pair({}), 1, current="x")
    assert sent == pytest.approx(expected, rel=0.01, abs=0)


@needs_nec
@pytest.mark.parametrize("name", ["wire", "pair", "fork"])
@pytest.mark.parametrize("frequency", [3e6, 3e7])
def test_the_field_agrees_with_nec2c(tmp_path, name, frequency):
    """The line model leaves out the risers' own inductance and capacitance, which makes most of the difference."""
    study, wires, loads = shape(name)
    expected = np.linalg.norm(near_field(tmp_path, wires, loads, frequency, (0.75, 1, 0.1)))
    assert abs(field(study | {"frequency": {"at": frequency}}, 0.75, 1, 0.1, "total")) == pytest.approx(
        [expected], rel=0.07, abs=0
    )


def test_the_field_says_where_its_model_stops():
    study = harness([segment()], [wire("a", near=DRIVEN)])
    for place, message in [
        ({"sideways": 0.02, "component": "up"}, "nearer"),
        ({"sideways": 1, "component": "along"}, "endless"),
    ]:
        probe = {"field": {"along": 0.5, "up": 0.05} | place}
        assert any(message in text for text in tailwire.spectrum(study | {"response": probe}).warnings)


def test_a_trapezoid_has_its_fourier_series():
    clock = {"trapezoid": {"amplitude": 3, "frequency": 1e6, "duty": 0.3, "rise": 2e-8, "fall": 6e-8}}
    spectrum = tailwire.spectrum(stub(source=clock, frequency={"start": 1.5e6, "stop": 3e7}))
    samples = np.interp(np.arange(2**18) / 2**18, [0, 0.01, 0.27, 0.33, 0.99, 1], [1.5, 3, 3, 0, 0, 1.5])
    assert spectrum.frequency == pytest.approx(1e6 * np.arange(2, 31), rel=1e-12, abs=0)
    found = spectrum.magnitude * np.exp(1j * spectrum.phase)
    assert found == pytest.approx(2**0.5 * np.fft.rfft(samples)[2:31] / 2**18, rel=1e-5, abs=0)


def test_a_limit_is_judged_at_each_draws_own_harmonics():
    clock = {"trapezoid": {"amplitude": 1, "frequency": "f", "rise": 0}}
    limits = [{"name": "band", "voltage": "a.far", "above": {"table": [[8.9e6, 1], [9.1e6, 1]]}}]
    variables = {"f": {"distribution": "uniform", "min": 0.9e6, "max": 3.2e6}}
    study = tailwire.Study.from_dict(
        stub(source=clock, frequency={"start": 1e6, "stop": 1e7}, limits=limits, variables=variables)
    )
    expected = [2**0.5 / (math.pi * 9), 0, 2**0.5 / (math.pi * 3)]
    assert study.evaluate([[1e6], [1.1e6], [3e6]]) == pytest.approx(expected, rel=1e-6, abs=0)


PROBES = ["a.near", "b.near", "tap"]  # the last follows the first closely
GRID = {"start": 1e8, "stop": 4e8, "points": 2}


def in_plane_waves(study, count):
    """The probes in waves of 1 V/m from random directions: by wave, probe and frequency."""
    random = np.random.default_rng(1)
    found = []
    for u, phi in zip((np.arange(count) + 0.5) / count, np.arange(count) * 2.39996 % (2 * np.pi), strict=True):
        turn = random.uniform(0, np.pi)
        for psi in (turn, turn + np.pi / 2):
            wave = {"amplitude": 1, "theta": math.acos(u), "phi": phi, "polarization": psi}
            limits = tailwire.spectrum(study | {"plane_wave": wave}).limits
            found.append([own.magnitude * np.exp(1j * own.phase) for own in limits])
    return np.array(found)


@pytest.fixture(scope="module")
def chamber():
    wires = [wire("a", "p", "r"), wire("b", "p", "q", near={"resistance": 70})]
    parts = [{"between": ["a.near", "tap"], "resistance": 500}, {"between": ["tap", "b.near"], "resistance": 1500}]
    limits = [{"name": node, "voltage": node, "above": 1} for node in PROBES]
    study = harness(
        [segment(), segment("q", "r", heading=1.2, length=0.6)], wires, parts=parts, limits=limits, frequency=GRID
    )
    waves = in_plane_waves(study, 600)
    rms = 30 * np.sqrt((abs(waves) ** 2).mean(0) / 2)
    for limit, own in zip(limits, rms, strict=True):
        limit["above"] = 2.2 * own.max()
    return study | {"diffuse_field": {"amplitude": 30, "positions": 3}}, waves, rms


def test_a_diffuse_field_has_the_mean_square_of_its_plane_waves(chamber):
    study, _, rms = chamber
    assert np.array([own.magnitude for own in tailwire.spectrum(study).limits]) == pytest.approx(rms, rel=3e-3, abs=0)


def test_the_largest_of_correlated_probes_is_that_of_sums_of_random_waves(chamber):
    study, waves, _ = chamber
    random, count = np.random.default_rng(2), 6000
    weights = (
        random.normal(size=(2, 3 * count, len(waves), 2)).astype(np.float32) * (30 / (4 * len(waves)) ** 0.5)
    ).view(np.complex64)[..., 0]
    sums = np.array([abs(weights[f] @ waves[:, :, f]).reshape(count, 3, 3).max(1) for f in range(2)]).max(0)
    fails = sums >= [limit["above"] for limit in study["limits"]]
    assert fails.any(1).mean() < 0.85 * fails.mean(0).sum()  # so the correlation shows
    result = tailwire.run(study, "mc", samples=count)
    for found, expected in zip([result, *result.limits], [fails.any(1).mean(), *fails.mean(0)], strict=True):
        assert abs(found.probability - expected) < 4 * math.sqrt(2 * expected / count)


@pytest.mark.parametrize(("method", "times_rms"), [("form", 4.5), ("auto", 3)])
def test_a_rare_failure_in_a_chamber_has_rayleighs_law(chamber, method, times_rms):
    study = chamber[0] | {"limits": None, "response": {"voltage": "a.near"}}
    rms = tailwire.spectrum(study).magnitude
    level = times_rms * rms.max()
    result = tailwire.run(study, method, threshold=level, **({} if method == "form" else {"cov": 0.05}))
    expected = -math.expm1(3 * np.log1p(-np.exp(-((level / rms) ** 2))).sum())
    assert result.ok
    assert result.probability == pytest.approx(expected, rel=1e-3 if method == "form" else 4 * 0.05, abs=0)


def test_a_chamber_agrees_with_plane_waves_on_a_long_twisted_cable():
    wires = [wire(name, insulation=COAT) for name in "ab"]
    limits = [{"name": "pair", "voltage": ["a.far", "b.far"], "above": 1}]
    study = harness(
        [segment(length=4.01)],
        wires,
        [{"name": "ab", "wires": ["a", "b"], "pitch": 0.03}],
        limits=limits,
        frequency={"at": 3e8},
    )
    expected = np.sqrt((abs(in_plane_waves(study, 500)) ** 2).mean() / 2)
    assert tailwire.spectrum(study | {"diffuse_field": {"amplitude": 1}}).magnitude == pytest.approx(
        [expected], rel=0.01, abs=0
    )


def by_gauss_rule(study, rings=8, around=24):
    """The rms value of each limit's probe in a diffuse field of 1 V/m, from plane waves that are solved one by one."""
    total = 0
    for (u, weight), k, psi in itertools.product(
        zip(*np.array(np.polynomial.legendre.leggauss(2 * rings))[:, rings:], strict=True),
        range(around),
        (0.3, 0.3 + np.pi / 2),
    ):
        wave = {"amplitude": 1, "theta": math.acos(u), "phi": 2 * np.pi * (k + 0.4) / around, "polarization": psi}
        limits = tailwire.spectrum(study | {"plane_wave": wave}).limits
        total += weight * np.array([own.magnitude for own in limits]) ** 2 / (4 * around)
    return np.sqrt(total)


def with_an_amplifier(tmp_path):
    """It is not reciprocal."""
    (tmp_path / "gain.lib").write_text(".subckt gain in out\nG1 out 0 in 0 0.05\nR1 out 0 300\n.ends\n")
    part = {"spice": tmp_path / "gain.lib", "subcircuit": "gain", "pins": ["a.far", "b.far"]}
    return branched() | {"parts": [part]}


def with_a_ring(tmp_path):
    route = [segment(), segment("q", "r", heading=np.pi / 2)]
    route += [segment(*ends, length=0.5**0.5, heading=1.25 * np.pi) for ends in ("rm", "mp")]
    return harness(
        route, [wire("a", "p", "r", via=["q"]), wire("b", "p", "r", via=["m"]), wire("c", "q", "m", via=["r"])]
    )


def with_heavy_loss(tmp_path):
    """Over 100 dB, so that the tube is crossed in several strides."""
    lossy = segment(length=2, resistance=np.diag([4e5, 10, 10]))
    return harness([lossy, segment("q", "r", heading=2)], [wire(name, "p", "r") for name in "abc"])


@pytest.mark.parametrize(
    "make", [lambda _: branched(twisted=0.04, insulation=COAT), with_an_amplifier, with_a_ring, with_heavy_loss]
)
def test_the_transposed_solve_gives_the_responses_to_plane_waves(tmp_path, make):
    probes = [{"voltage": ["a.far", "b.far"]}, {"current": "b.near"}, {"voltage": "c.far"}]
    study = make(tmp_path) | {
        "limits": [probe | {"name": str(k), "above": 1} for k, probe in enumerate(probes)],
        "frequency": {"start": 1e6, "stop": 2e8, "points": 3, "spacing": "log"},
    }
    found = [own.magnitude for own in tailwire.spectrum(study | {"diffuse_field": {"amplitude": 1}}).limits]
    assert np.array(found) == pytest.approx(by_gauss_rule(study), rel=1e-3, abs=0)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"frequency": {"start": 1e8, "stop": 2e8}}, "points"),
        ({"parts": [{"between": ["a.near", "tap"], **DRIVEN}] * 2}, "sources"),
    ],
)
def test_a_chamber_refuses_what_has_no_meaning_in_it(chamber, changes, message):
    with pytest.raises(tailwire.InputError, match=message):
        tailwire.spectrum(chamber[0] | changes)
