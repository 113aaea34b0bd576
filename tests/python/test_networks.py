"""Routes, circuits, clamps and limits, against independent solvers and the laws of networks."""

import copy
import math
import shutil
import subprocess
from statistics import NormalDist

import nodal
import numpy as np
import pytest
from harnesses import (
    BAND,
    LIGHT_SPEED,
    frequencies,
    harness,
    random_load,
    random_matrices,
    random_tree,
    response,
    segment,
    wire,
)

import tailwire

DRIVEN = {"resistance": 50, "source": 1}
WAVE = {"amplitude": 1, "theta": 0.9, "phi": 0.6, "polarization": 0.4}


@pytest.mark.parametrize("seed", range(30))
def test_a_random_tree_agrees_with_a_nodal_solver(seed):
    study = random_tree(seed)
    solved = [nodal.solve(study, frequency) for frequency in frequencies()]
    part = study["parts"][0]
    a, b = part["between"]
    assert response(study, voltage="w1.far") == pytest.approx([at["w1.far"] for at in solved], rel=1e-7, abs=0)
    assert response(study, voltage=[a, b]) == pytest.approx([at[a] - at[b] for at in solved], rel=1e-7, abs=0)
    assert response(study, current=part["name"]) == pytest.approx([at[part["name"]] for at in solved], rel=1e-7, abs=0)


@pytest.mark.parametrize("changed", ["inductance", "capacitance", "resistance"])
def test_segments_in_a_row_share_only_what_they_have_in_common(changed):
    """Short and long ones alike, and then two that differ from them in one matrix."""
    coupling = np.array([[1, 0.3, 0.1], [0.3, 1, 0.3], [0.1, 0.3, 1]])
    usual = {"inductance": 6e-7 * coupling, "capacitance": 3e-11 * np.linalg.inv(coupling), "resistance": np.eye(3)}
    other = usual | {changed: 1.5 * usual[changed]}
    rows = [(1e-3, usual), (3, usual), (0.2, usual), (0.7, other), (0.05, other)]
    segments = [{"from": f"p{k}", "to": f"p{k + 1}", "length": size, **own} for k, (size, own) in enumerate(rows)]
    loads = {"near": {"resistance": 50}, "far": {"resistance": 200}}
    wires = [{"name": name, "from": "p0", "to": "p5", **loads} for name in "abc"]
    study = harness(segments, wires, parts=[{"name": "drive", "between": ["a.p0", "b.p0"], **DRIVEN}])
    for node in ("c.near", "c.far"):
        expected = [nodal.solve(study, frequency)[node] for frequency in frequencies()]
        assert response(study, voltage=node) == pytest.approx(expected, rel=1e-7, abs=0)


@pytest.mark.parametrize("seed", range(5))
def test_source_and_ammeter_can_change_places(seed):
    study = random_tree(seed)
    first, last = study["parts"][0], study["parts"][-1]
    forward = response(study, current=first["name"])
    first["source"] = last.pop("source")
    assert response(study, current=last["name"]) == pytest.approx(forward, rel=1e-8, abs=0)


@pytest.mark.parametrize("seed", range(3))
def test_the_parts_take_all_power_that_the_source_gives(seed):
    study = random_tree(seed, lossy=False)
    for own in study["harness"]["wires"]:
        for end in ("near", "far"):
            name = f"{own['name']}.{end}"
            study["parts"].insert(0, {"name": f"load {own['name']} {end}", "between": [name, "ground"], **own.pop(end)})
    omega = 2 * np.pi * frequencies()
    taken = sum(
        abs(response(study, current=p["name"])) ** 2 * np.real(nodal.impedance(p, omega)) for p in study["parts"]
    )
    assert taken == pytest.approx(-response(study, current=study["parts"][-1]["name"]).real, rel=1e-8, abs=0)


def test_cutting_a_segment_changes_nothing():
    coated = {"insulation": {"thickness": 3e-4, "permittivity": 3}, "conductivity": "copper"}
    wires = [wire("a", "p", "r", **coated), wire("b", "r", "p", **coated)]
    whole = harness([segment("p", "r", heading=0.5)], wires, plane_wave=WAVE)
    cut = harness(
        [segment(length=0.3, heading=0.5), segment("q", "r", length=0.7, heading=0.5)], wires, plane_wave=WAVE
    )
    assert response(cut, voltage="b.near") == pytest.approx(response(whole, voltage="b.near"), rel=1e-9, abs=0)


@pytest.mark.parametrize("backward", [False, True])
def test_a_clamp_is_a_series_source_at_0_hz(backward):
    second = segment("r", "q") if backward else segment("q", "r")
    clamp = {"name": "clamp", "at": "q", "source": 3, "resistance": 50}
    study = harness([segment(), second], [wire("a", "p", "r")], clamps=[clamp], frequency={"at": 0})
    assert response(study, current="clamp") == pytest.approx([3 / 300], rel=1e-9, abs=0)
    assert response(study, voltage="a.far") == pytest.approx([2], rel=1e-9, abs=0)


@pytest.mark.parametrize("seed", range(4))
def test_clamps_over_a_band_agree_with_a_nodal_solver(seed):
    random = np.random.default_rng(seed)
    segments = [{"from": a, "to": b, "length": 0.6, **random_matrices(random, 5)} for a, b in ("pq", "qr", "rs")]
    wires = [wire(name, "p", "s", near=random_load(random), far=random_load(random)) for name in "abcde"]
    injector = {"name": "in", "at": "q", "source": 3, "resistance": 50, "inductance": 2e-6, "topology": "parallel"}
    study = harness(segments, wires, clamps=[injector, {"name": "monitor", "at": "r", "resistance": 1}])
    solved = [nodal.solve(study, frequency) for frequency in frequencies()]
    for kind, probe in (("current", "in"), ("current", "monitor"), ("voltage", "c.far")):
        assert response(study, **{kind: probe}) == pytest.approx([at[probe] for at in solved], rel=1e-7, abs=0)


def test_a_floating_circuit_has_its_value_at_0_hz():
    wires = [wire(name, near=None, far=None) for name in "ab"]
    parts = [{"between": ["a.near", "b.near"], **DRIVEN}, {"between": ["a.far", "b.far"], "resistance": 150}]
    study = harness([segment()], wires, parts=parts, frequency={"at": 0})
    assert response(study, voltage=["a.far", "b.far"]) == pytest.approx([0.75], rel=1e-8, abs=0)


def test_a_half_wave_line_repeats_its_open_or_its_short():
    for far, probe, expected in (("open", {"voltage": "a.far"}, -1), ("short", {"current": "a.far"}, -1 / 50)):
        study = harness([segment()], [wire("a", near=DRIVEN, far=far)], frequency={"at": LIGHT_SPEED / 2})
        assert response(study, **probe) == pytest.approx([expected], rel=1e-9, abs=0)


def test_the_largest_harness_is_solved():
    count = 2000
    segments = [segment(f"p{k}", f"p{k + 1}", length=1 / count) for k in range(count)]
    names = ["a.far", *(f"x{k}" for k in range(1999)), "ground"]
    ladder = [{"between": names[k : k + 2], "resistance": 0.1} for k in np.random.default_rng(1).permutation(2000)]
    long = harness(segments, [wire("a", "p0", f"p{count}", near=DRIVEN, far=None)], parts=ladder)
    short = harness([segment()], [wire("a", near=DRIVEN)])
    assert response(long, voltage="a.far") == pytest.approx(response(short, voltage="a.far"), rel=1e-8, abs=0)
    long["harness"]["segments"].append(segment("p0", "more"))
    with pytest.raises(tailwire.InputError, match="limit of 2000 segments"):
        response(long, voltage="a.far")


@pytest.mark.parametrize("seed", range(4))
def test_the_true_peak_is_that_of_a_dense_grid(seed):
    study = random_tree(seed) | {"response": {"voltage": "w1.far"}}
    peak = tailwire.spectrum(study | {"frequency": {"start": 1e6, "stop": 2e8}})
    dense = tailwire.spectrum(study | {"frequency": {"start": 1e6, "stop": 2e8, "points": 4000}})
    assert peak.peak_magnitude >= dense.peak_magnitude * (1 - 1e-9)
    assert peak.peak_magnitude == pytest.approx(abs(nodal.solve(study, peak.peak_frequency)["w1.far"]), rel=1e-7, abs=0)


def divider(**tables):
    """At these frequencies a.far has 0.8 of the source, to 1e-8."""
    source = {"resistance": 50, "source": tables.pop("source", "v")}
    variables = {"v": {"distribution": "lognormal", "log_mean": 0, "log_std": 0.5}}
    return harness(
        [segment()],
        [wire("a", near=source)],
        variables=variables,
        frequency={"start": 10, "stop": 1000, "points": 3, "spacing": "log"},
        **tables,
    )


@pytest.mark.parametrize(("method", "scale"), [("mc", 1), ("auto", 1), ("auto", 5), ("subset", 5), ("qmc", 1)])
def test_each_limit_has_its_own_probability(method, scale):
    stepped = {"table": [[20, 9], [100, 2], [100, 9], [200, 9]]}
    limits = [
        {"name": "step", "voltage": "a.far", "above": stepped},
        {"name": "flat", "current": "a.far", "above": 0.014},
    ]
    result = tailwire.run(divider(limits=limits), method, threshold=scale, cov=0.02)
    assert [limit.name for limit in result.limits] == ["step", "flat"]
    for limit, source in zip(result.limits, (2.5, 3.5), strict=True):
        half_width = (limit.interval[1] - limit.interval[0]) / 2
        assert 0 < half_width < 0.2 * limit.probability
        assert limit.probability == pytest.approx(NormalDist().cdf(-2 * math.log(scale * source)), abs=2 * half_width)


@pytest.mark.parametrize("seed", range(4))
def test_the_limits_probabilities_agree_with_the_total(seed):
    """Three rare failures that nearly exclude each other, so that their sum is the total."""
    limits = [{"name": name, "voltage": "a.far", "above": f"0.8 * exp(4 - {name})"} for name in "xyz"]
    variables = dict.fromkeys("xyz", {"distribution": "normal", "mean": 0, "std": 1})
    result = tailwire.run(divider(source=1, limits=limits) | {"variables": variables}, cov=0.05, seed=seed)
    own = [limit.probability for limit in result.limits]
    assert max(own) <= result.probability <= sum(own) * (1 + 1e-12)
    for limit in result.limits:
        assert limit.probability == pytest.approx(NormalDist().cdf(-4), abs=limit.interval[1] - limit.interval[0])


def test_the_true_peak_takes_the_lower_side_of_a_step():
    limits = [{"name": "step", "voltage": "a.far", "above": {"table": [[20, 9], [123, 9], [123, 2], [200, 9]]}}]
    spectrum = tailwire.spectrum(divider(source=1, limits=limits) | {"frequency": {"start": 10, "stop": 1000}})
    assert (spectrum.peak_frequency, spectrum.peak_magnitude) == pytest.approx((123, 0.4), rel=1e-6, abs=0)
    assert spectrum.limits[0].margin == pytest.approx(20 * math.log10(2.5), rel=1e-6, abs=0)


def test_a_limit_that_the_grid_would_miss_is_refused():
    limits = [{"name": "narrow", "voltage": "a.far", "above": {"table": [[20, 1], [30, 1]]}}]
    with pytest.raises(tailwire.InputError, match="no point of the frequency grid"):
        tailwire.run(divider(limits=limits))


def test_form_has_the_exact_gradient_under_a_limit_line():
    limits = [{"name": "sloped", "voltage": "a.far", "above": "4 V + 1 V * frequency / 10 Hz"}]
    study = divider(limits=limits) | {"frequency": {"start": 10, "stop": 1000}}
    assert tailwire.run(study, "form").beta == pytest.approx(2 * math.log(5 / 0.8), rel=1e-5, abs=0)


@pytest.mark.parametrize(
    "text",
    [
        "10,1\n1000,100\n",
        "Frequency (kHz);Level (dBuV)\r\n0,01;120\r\n1,0;160\r\n",
        "\ufeffA measured source\nlevel [mV]\tfrequency [Hz]\n1000\t10\n1e5\t1000\n",
        "10 Hz, 1 V\n1 kHz, 100 V",
    ],
)
def test_a_csv_file_gives_a_value_over_frequency(tmp_path, text):
    (tmp_path / "source.csv").write_text(text)
    study = divider(source={"file": tmp_path / "source.csv", "times": 2}) | {"frequency": {"at": 50}}
    assert abs(response(study, voltage="a.far")) == pytest.approx([8], rel=1e-7, abs=0)


@pytest.mark.parametrize("text", ["f (kHz),level (mV)\nn/a,1\n0.01,1\n1,1", "FreqkHz,level\n0.01,1\n1000,1"])
def test_a_csv_file_that_would_lose_its_units_is_refused(tmp_path, text):
    (tmp_path / "source.csv").write_text(text)
    with pytest.raises(tailwire.InputError, match=r"no frequency|not clear"):
        response(divider(source={"file": tmp_path / "source.csv"}), voltage="a.far")


def test_s_parameters_do_not_depend_on_what_counts_as_failure():
    study = harness([segment()], [wire("a", near=DRIVEN)], response={"current": "a.far"})
    assert tailwire.touchstone(study | {"failure": {"above": "1 mA"}}, ["a.far"]) == tailwire.touchstone(
        study, ["a.far"]
    )


def test_a_written_touchstone_file_stands_for_its_harness(tmp_path):
    skrf = pytest.importorskip("skrf")
    layout = {"a": [0, 0], "b": [5e-3, 0]}
    wires = [wire("a", near=DRIVEN), wire("b")]
    study = harness([segment(layout=layout)], wires, response={"voltage": "b.far"})
    file = tmp_path / "pair.s4p"
    file.write_text(tailwire.touchstone(study, ["a.near", "a.far", "b.near", "b.far"]))
    network = skrf.Network(str(file))
    assert network.f == pytest.approx(frequencies(), rel=1e-6, abs=0)
    assert network.is_reciprocal(tol=1e-9)
    assert network.is_lossless(tol=1e-9)

    ports = [[node, "ground"] for node in ("stub.near", "x", "y", "z")]
    loads = [{"between": [node, "ground"], "resistance": ohms} for node, ohms in (("x", 200), ("y", 50), ("z", 200))]
    measured = harness(
        [segment(length=1e-12)],
        [wire("stub", near=DRIVEN, far="open")],
        parts=[{"touchstone": file, "ports": ports}, *loads],
    )
    assert response(measured, voltage="z") == pytest.approx(response(study), rel=1e-7, abs=0)


@pytest.mark.parametrize(
    "text",
    [
        "# Hz S RI\n1 0.2 0\n1e9 0.2 0",
        "# z mhz r 25\n1e-6 3 0 ! 75 ohm\n1000\n3 0",
        "[Version] 2.0\n# Hz Y RI\n[Number of Ports] 1\n[Reference]\n10\n"
        "[Network Data]\n1 .013333333333 0\n1e9 .013333333333 0\n[End]",
        "#\n0 0.2 0\n1 0.2 360",
    ],
)
def test_touchstone_spellings_of_one_resistor(tmp_path, text):
    (tmp_path / "r.s1p").write_text(text)
    part = {"touchstone": tmp_path / "r.s1p", "ports": [["a.far", "ground"]]}
    measured = harness([segment()], [wire("a", near=DRIVEN, far=None)], parts=[part])
    plain = harness([segment()], [wire("a", near=DRIVEN, far={"resistance": 75})])
    assert response(measured, current="a.far") == pytest.approx(response(plain, current="a.far"), rel=1e-8, abs=0)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("# Hz S RI\n1 0.2 0\n! Port Impedance 48 1\n1e9 0.2 0", "renormalised"),
        ("[Version] 2.0\n#\n[Mixed-Mode Order] D1,2 C1,2", "single-ended"),
        ("# Hz S RI\n1 0.2 0\n1e9 0.2", "cut short"),
        ("# Hz S RI\n1 0.2 0\n1e7 0.2 0", "does not cover"),
    ],
)
def test_a_touchstone_file_that_would_mislead_is_refused(tmp_path, text, message):
    (tmp_path / "r.s1p").write_text(text)
    part = {"touchstone": tmp_path / "r.s1p", "ports": [["a.far", "ground"]]}
    with pytest.raises(tailwire.InputError, match=message):
        response(harness([segment()], [wire("a", near=DRIVEN)], parts=[part]), current="a.far")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda s: s["harness"]["segments"].append(segment("q", "p")), "either of two segments"),
        (lambda s: s["harness"]["segments"].append(segment("x", "y")), "not joined"),
        (lambda s: s["harness"]["wires"][0].pop("far"), '"open"'),
        (lambda s: s.update(parts=[{"between": ["a.far", "gruond"]}]), "gruond.*ground"),
        (lambda s: s.update(parts=[{"between": ["a.far", "a.near"]}]), "one point"),
        (lambda s: s.update(parts=[{"between": ["a.far", "ground"], "source": v} for v in (1, 2)]), "loop"),
        (lambda s: s.update(clamps=[{"at": "q"}]), "exactly two segments"),
        (lambda s: s["harness"]["segments"][0].update(length="1e6 Hz * 1 m / frequency"), "cannot depend on frequency"),
        (
            lambda s: s["harness"]["wires"][0].update(far={"resistance": {"table": [[1e6, 1], [1e7, 2]]}}),
            "does not cover",
        ),
    ],
)
def test_a_mistake_is_named(change, message):
    study = copy.deepcopy(harness([segment()], [wire("a", near=DRIVEN)]))
    change(study)
    with pytest.raises(tailwire.InputError, match=message):
        response(study, voltage="a.far")


@pytest.mark.skipif(not shutil.which("ngspice"), reason="needs ngspice")
def test_a_fork_with_a_filter_agrees_with_ngspice(tmp_path):
    lines = {"t": ("p", "q", 1.0, 120), "u": ("q", "r", 0.4, 200), "v": ("q", "s", 0.7, 80)}
    segments = [
        {"from": a, "to": b, "length": size, "inductance": z / 2e8, "capacitance": 1 / (z * 2e8)}
        for a, b, size, z in lines.values()
    ]
    wires = [
        wire("t", near=DRIVEN, far=None),
        wire("u", "q", "r", near=None),
        wire("v", "s", "q", near="open", far=None),
    ]
    parts = [
        {"between": ["t.far", "v.far"]},
        {"between": ["t.far", "x"], "inductance": 1e-7},
        {"between": ["x", "ground"], "capacitance": 2e-11},
        {"between": ["u.near", "x"], "resistance": 10},
    ]
    circuit = f"""fork
Vs in 0 AC 1
Rs in p 50
Tt p 0 q 0 Z0=120 TD=5n
Tv q 0 s 0 Z0=80 TD=3.5n
Lf q x 1e-7
Cf x 0 2e-11
Rf x u 10
Tu u 0 r 0 Z0=200 TD=2n
Rl r 0 200
.control
ac lin 7 {BAND["start"]} {BAND["stop"]}
wrdata out.txt v(r)
quit
.endc
.end"""
    (tmp_path / "fork.cir").write_text(circuit)
    subprocess.run(["ngspice", "-b", "fork.cir"], cwd=tmp_path, capture_output=True, check=True)
    _, real, imaginary = np.loadtxt(tmp_path / "out.txt").T
    study = harness(segments, wires, parts=parts, frequency=BAND | {"spacing": "linear"})
    assert response(study, voltage="u.far") == pytest.approx(real + 1j * imaginary, rel=1e-6, abs=0)


@pytest.mark.skipif(not shutil.which("nec2c"), reason="needs nec2c")
@pytest.mark.parametrize("megahertz", [40, 100, 150])
def test_a_bent_fork_in_a_wave_agrees_with_a_full_wave_solver(tmp_path, megahertz):
    h, radius, theta, phi, psi = 0.01, 1e-4, 50, 25, 60
    places = {"p": (0, 0), "q": (0.6, 0), "r": (0.6, 0.4), "s": (0.9, 0), "t": (0.9, -0.3)}  # along, sideways
    # Its x is sideways, and its y is along.
    cards = [
        f"GW {k + 1} 1 {places[end][1]} {places[end][0]} 0 {places[end][1]} {places[end][0]} {h} {radius}"
        for k, end in enumerate("prt")
    ]
    segments = []
    for a, b in ("pq", "qr", "qs", "st"):
        along, side = np.subtract(places[b], places[a])
        length = math.hypot(along, side)
        segments.append(segment(a, b, length=length, height=h, heading=math.atan2(side, along)))
        ends = " ".join(f"{places[end][1]} {places[end][0]} {h}" for end in (a, b))
        cards.append(f"GW {len(cards) + 1} {round(length / h)} {ends} {radius}")
    cards += ["GE 1", "GN 1", *(f"LD 4 {k + 1} 1 1 {ohms} 0" for k, ohms in enumerate((50, 200, 200)))]
    cards += [f"FR 0 1 0 0 {megahertz} 0", f"EX 1 1 1 0 {theta} {phi} {psi + 90} 0 0 0", "XQ", "EN"]
    (tmp_path / "fork.nec").write_text("\n".join(["CM fork", "CE", *cards, ""]))
    subprocess.run(["nec2c", "-i", "fork.nec", "-o", "fork.out"], cwd=tmp_path, check=True)
    rows = [line.split() for line in (tmp_path / "fork.out").read_text().split("CURRENTS AND LOCATION")[1].splitlines()]
    expected = [next(float(row[-2]) for row in rows if row[:2] == [tag, tag]) for tag in "123"]

    wires = [wire("a", "p", "t", diameter=2 * radius), wire("b", "q", "r", diameter=2 * radius, near=None)]
    wave = {"amplitude": 1, "theta": f"{theta} deg", "phi": f"{phi} deg", "polarization": f"{psi} deg"}
    study = harness(
        segments, wires, parts=[{"between": ["a.q", "b.near"]}], plane_wave=wave, frequency={"at": megahertz * 1e6}
    )
    # A small current is a difference of electric and magnetic pick-up, so the 6 % are of the largest.
    own = [abs(response(study, current=end)[0]) for end in ("a.near", "b.far", "a.far")]
    assert own == pytest.approx(expected, abs=0.06 * max(expected))
