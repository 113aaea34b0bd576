"""SPICE libraries as vendors write them."""

import numpy as np
import pytest
from lumped import STANDARD, solved, stub
from spice import needs_ngspice, ngspice

import tailwire


def in_circuit(tmp_path, text, name="part", pins=("a.far", "out"), encoding="utf-8", **keys):
    (tmp_path / "parts.lib").write_bytes(text.encode(encoding))
    part = {"name": "x", "spice": tmp_path / "parts.lib", "subcircuit": name, "pins": list(pins), **keys}
    return stub([part, {"between": ["out", "ground"], "resistance": 75}], response={"voltage": "out"})


def random_subcircuit(seed, nodes):
    random = np.random.default_rng(seed)
    lines = [f"R{k} {k} {random.integers(k)} {10 ** random.uniform(1, 3)}" for k in range(1, nodes + 1)]

    def pair():
        return " ".join(map(str, random.choice(nodes + 1, 2, replace=False)))

    for k in range(nodes // 2):
        a, b = pair().split()
        lines += [
            f"C{k} {pair()} {10 ** random.uniform(0, 3)}p",
            f"L{k} {a} l{k} {10 ** random.uniform(-1, 1)}uH",
            f"Rl{k} l{k} {b} 0.3",
        ]
    lines += ["K1 L0 L1 0.9", "Vs s 3 0", "Rs s 2 40", f"G1 {pair()} {pair()} 2m", f"F1 {pair()} Vs 0.4"]
    lines += [f"E1 e 0 {pair()} -1.5", "Re e 2 90", "H1 h 4 Vs 30", "Rh h 1 200"]
    return "\n".join([".subckt part 1 2", *random.permutation(lines), ".ends"])


@needs_ngspice
@pytest.mark.parametrize(
    ("seed", "nodes", "tolerance"), [(k, 6, 1e-6) for k in range(12)] + [(k, 200, 1e-4) for k in range(3)]
)
def test_generated_subcircuits_agree_with_ngspice(tmp_path, seed, nodes, tolerance):
    text = random_subcircuit(seed, nodes)
    rows = ngspice(
        tmp_path, f"{text}\nV1 in 0 AC 1\nRi in a 50\nX1 a out part\nRo out 0 75", "ac dec 7 1e5 1e8", "v(out)"
    )
    band = {"start": rows[0, 0], "stop": rows[-1, 0], "points": len(rows), "spacing": "log"}
    spectrum = tailwire.spectrum(in_circuit(tmp_path, text) | {"frequency": band})
    assert spectrum.magnitude * np.exp(1j * spectrum.phase) == pytest.approx(
        rows[:, 1] + 1j * rows[:, 2], rel=tolerance, abs=0
    )
    assert any("reduced to its pins" in note for note in spectrum.notes) == (nodes > 100)


VENDOR = """* 22 µH, ± 20 %\r
.SUBCKT 0603_22u-A.1 In Out\r
X1 in out Core PARAMS: L=22uH\r
+ Cp = 1.2pF ; stray\r
Rser IN OUT 0.047MEG $ an element, and no parameter\r
.ENDS 0603_22u-A.1\r
.subckt CORE 1 2 params: L=1u Cp=1p\r
.param Rp={2*half} half=2k35\r
L1 1 2\r
+ {L} Rser=80M Rpar={Rp} Cpar={sqrt(Cp**2)}\r
.ends\r
\x1a"""


def test_a_vendors_library_is_read_as_it_is(tmp_path):
    study = in_circuit(tmp_path, VENDOR, "0603_22U-a.1", encoding="cp1252")
    s, voltage = solved(study)
    impedance = 1 / (1 / (s * 22e-6 + 0.08) + 1 / 4700 + 1 / 47000 + s * 1.2e-12)
    assert voltage == pytest.approx(75 / (125 + impedance), rel=1e-7, abs=0)
    assert solved(study | {"response": {"current": "x"}})[1] == pytest.approx(voltage / 75, rel=1e-7, abs=0)


def test_a_parameter_may_be_random(tmp_path):
    study = in_circuit(tmp_path, ".subckt part 1 2 R=1\nR1 1 2 {2*R}\n.ends", parameters={"R": "100*exp(x)"})
    found = tailwire.Study.from_dict(study | {"variables": {"x": STANDARD}}).evaluate([[0.0], [1.0]])
    assert found == pytest.approx(75 / (125 + 200 * np.exp([0, 1])), rel=1e-7, abs=0)


@pytest.mark.parametrize(
    ("name", "supply", "frequencies", "ohms"),
    [
        ("lisn-5uH", {}, [1e5, 1e6, 1e7], [3.199, 26.64, 47.10]),
        ("lisn-50uH", {"resistance": 1e12}, [1e4, 1e5, 1e6], [4.992, 26.10, 47.07]),
    ],
)
def test_the_artificial_networks_have_their_standards_impedances(name, supply, frequencies, ohms):
    parts = [
        {"subcircuit": name, "pins": ["a.far", "supply", "port"]},
        {"between": ["port", "ground"], "resistance": 50},
        {"between": ["supply", "ground"], **supply},
    ]
    voltage = solved(
        stub(parts, frequency={"start": frequencies[0], "stop": frequencies[2], "points": 3, "spacing": "log"})
    )[1]
    assert abs(50 * voltage / (1 - voltage)) == pytest.approx(ohms, rel=2e-4, abs=0)


def test_over_frequency_a_diode_is_its_small_signal_value(tmp_path):
    study = in_circuit(tmp_path, ".subckt part 1 2\nD1 1 2 z 2\n.model z D(IS=1n N=1.5 RS=4 CJO=50p)\n.ends")
    s, voltage = solved(study)
    assert voltage == pytest.approx(75 / (127 + 1 / (2e-9 / (1.5 * 0.025865) + s * 1e-10)), rel=1e-6, abs=0)
    assert any("small-signal" in note for note in tailwire.spectrum(study).notes)


@pytest.mark.parametrize(
    ("card", "message"),
    [
        ("Q1 1 2 0 small", r'parts.lib:3: "Q1": this is not supported'),
        ("T1 1 0 2 0 Z0=50 TD=1n", '"T1"'),
        ("G1 1 2 1 2 laplace=sqrt(s)", "laplace"),
        ("E1 1 2 POLY(1) 1 0 0 1 2", "poly"),
        ("C1 1 2 Q=1n*x", '"q"='),
        ("C1 1 2 {unknown}", "unknown"),
        ("R1 1 2 3", "two elements"),
        ("K1 R1 L9 1", "no fitting element"),
        ("V1 1 3 SIN(0 1 1k)", "steady"),
        ("D1 1 2 z\n.model z D(Ron=1)", "ron"),
        (".include more.lib", "not supported"),
        ("X1 1 2 part", "calls itself"),
        ("X1 1 part", "2 pins"),
        (".param a={b} b={a}\nR2 1 2 {a}", "depends on itself"),
        ("R2 1 2 {" + "(" * 5000 + "1}", "nested deeper"),
    ],
    ids=lambda text: text[:20],
)
def test_what_is_not_supported_is_refused_by_its_name(tmp_path, card, message):
    with pytest.raises(tailwire.InputError, match=message):
        solved(in_circuit(tmp_path, f".subckt part 1 2\nR1 1 2 1\n{card}\n.ends"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "".join(f".subckt p{k} 1 2\nX1 1 2 p{k + 1}\nX2 1 2 p{k + 1}\n.ends\n" for k in range(30))
            + ".subckt p30 1 2\n.ends",
            "limit",
        ),
        (".subckt p0 1 2\nR1 1 2 1\n", "cut short"),
        ("* LTspice Encrypted File\n* Begin:\n 7F 03 AB", "encrypted"),
        (".subckt p0 1 2\nR1 1 2 1\n.ends\n.subckt p0 1 2\nR1 1 2 2\n.ends", "again"),
    ],
    ids=["a billion calls", "cut short", "encrypted", "twice"],
)
def test_a_library_that_cannot_be_used_says_why(tmp_path, text, message):
    with pytest.raises(tailwire.InputError, match=message):
        solved(in_circuit(tmp_path, text, "p0"))
