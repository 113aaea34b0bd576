"""Large harnesses: rings, wide tubes, tables over the height, tight random lays, and long work."""

import copy
import importlib.util
import tomllib
from pathlib import Path

import nodal
import numpy as np
import pytest
from harnesses import frequencies, harness, random_mesh, random_tree, response, segment, wire

import tailwire

ROOT = Path(__file__).resolve().parents[2]
DRIVEN = {"resistance": 50, "source": 1}
COAT = {"thickness": 3e-4, "permittivity": 3, "loss_tangent": 0.02}
WAVE = {"amplitude": 1, "theta": 0.9, "phi": 0.6, "polarization": 0.4}
GRID = {"start": 1e6, "stop": 2e8, "points": 40, "spacing": "log"}


@pytest.mark.parametrize("seed", range(20))
def test_rings_agree_with_a_nodal_solver(seed):
    study = random_mesh(seed)
    solved = [nodal.solve(study, frequency) for frequency in frequencies()]
    for node in ("w0.far", study["harness"]["wires"][-1]["name"] + ".near"):
        assert response(study, voltage=node) == pytest.approx([at[node] for at in solved], rel=1e-7, abs=0)


def triangle(**keys):
    segments = [segment("p", "q"), segment("q", "r", heading="90 deg"), segment("p", "r", length=2**0.5, **keys)]
    return harness(segments, [wire("a", "p", "r", via=["q"], near=DRIVEN), wire("b", "q", "r", via=["p"])])


@pytest.mark.parametrize(
    ("via", "message"),
    [
        ([], 'more than one way: from "p" it may go on to "q" or to "r"'),
        (["q", "q"], "twice"),
        (["x"], "unknown point"),
    ],
)
def test_a_way_that_is_not_clear_is_refused(via, message):
    study = triangle()
    study["harness"]["wires"][0]["via"] = via
    with pytest.raises(tailwire.InputError, match=message):
        response(study, voltage="a.far")


def test_in_a_field_a_ring_must_close_and_any_point_may_be_its_origin():
    with pytest.raises(tailwire.InputError, match="must close in space"):
        response(triangle() | {"plane_wave": WAVE}, voltage="b.far")
    study = triangle(heading="45 deg") | {"plane_wave": WAVE}
    study["harness"]["wires"][0]["near"] = {"resistance": 50}
    turned = copy.deepcopy(study)
    turned["harness"]["segments"] = [study["harness"]["segments"][k] for k in (1, 2, 0)]
    assert abs(response(turned, voltage="b.far")) == pytest.approx(
        abs(response(study, voltage="b.far")), rel=1e-9, abs=0
    )


@pytest.mark.parametrize("seed", range(1, 5))
def test_dozens_of_wires_agree_with_a_nodal_solver(seed):
    """The samples come from the few points that single precision picks, and the spectrum from all."""
    study = random_tree(seed, through_wires=60) | {"frequency": GRID, "response": {"voltage": "w1.far"}}
    expected = np.array([nodal.solve(study, frequency)["w1.far"] for frequency in frequencies(GRID)])
    assert response(study) == pytest.approx(expected, rel=1e-7, abs=0)
    study["variables"] = {"v": {"distribution": "uniform", "min": 1, "max": 2}}
    study["parts"][-1]["source"] = "v"
    samples = tailwire.sample(study, 3)
    assert samples.response == pytest.approx(samples["v"] * abs(expected).max(), rel=1e-7, abs=0)


def bundle(count, height="h", sizes=(1e-3,), **keys):
    wires = [wire(f"w{k}", diameter=sizes[k % len(sizes)], insulation=COAT) for k in range(count)]
    wires[0]["near"] = DRIVEN
    variables = {"h": {"distribution": "lognormal", "mean": 0.04, "cov": 0.2}}
    return harness([segment(height=height, **keys)], wires, variables=variables, response={"voltage": "w1.far"})


@pytest.mark.parametrize("height", [0.009, 0.02, 0.041, 0.1, 0.5])
def test_a_table_over_the_height_gives_the_cross_section_itself(height):
    """The first and the last height lie beyond the table. A random coat makes each draw solve its own."""
    tabulated, solved = bundle(7), bundle(7)
    solved["variables"]["e"] = {"distribution": "uniform", "min": 3, "max": 3.000001}
    solved["harness"]["wires"][0]["insulation"] = COAT | {"permittivity": "e"}
    expected = tailwire.Study.from_dict(solved).evaluate([[height, 3]])
    assert tailwire.Study.from_dict(tabulated).evaluate([[height]]) == pytest.approx(expected, rel=1e-4, abs=0)


def test_a_random_lay_of_unlike_wires_is_as_tight_as_a_packed_one():
    """A bundle's common-mode capacitance tells its radius: C = 2πε₀ / ln(2h / r)."""

    def radii(layout):
        study = bundle(30, 0.05, (0.6e-3, 0.6e-3, 1e-3, 1e-3, 3e-3), layout=layout)
        for own in study["harness"]["wires"]:
            own |= {"near": None, "far": "open"}
        study["parts"] = [{"between": [f"w{k}.near", "all"]} for k in range(30)]
        study["parts"].append({"name": "feed", "between": ["all", "ground"], "source": 1})
        study |= {"frequency": {"at": 1e3}, "response": {"current": "feed"}}
        return 0.1 * np.exp(-2 * np.pi * 8.8542e-12 * 2e3 * np.pi / tailwire.sample(study, 16).response)

    assert radii("random") == pytest.approx(radii("packed"), rel=0.15, abs=0)


def test_a_pinned_dealing_repeats_a_draw_of_unlike_wires():
    """Below the first resonance, where the 0.5 % of a cross-section are not magnified."""
    study = bundle(9, sizes=(0.6e-3, 1e-3, 2e-3), layout="random") | {"frequency": {"at": 1e6}}
    samples = tailwire.sample(study, 3)
    for row, expected in zip(samples.points, samples.response, strict=True):
        pinned = bundle(9, row[0], (0.6e-3, 1e-3, 2e-3), layout="random", dealing=row[1:].tolist())
        assert abs(response(pinned | {"frequency": {"at": 1e6}})[0]) == pytest.approx(expected, rel=5e-3, abs=0)


def test_a_packing_that_hangs_on_the_files_order_is_warned_of():
    assert any("order of the wires" in warning for warning in tailwire.spectrum(bundle(19)).warnings)
    assert not any("order" in warning for warning in tailwire.spectrum(bundle(19, layout="random")).warnings)


def test_the_widest_segment_is_solved_and_a_wider_one_refused():
    """At 10 Hz each wire is a divider, whatever the lay."""
    study = bundle(256, 0.2, layout="random") | {"frequency": {"at": 10}}
    for own in study["harness"]["wires"]:
        own |= {"insulation": {"thickness": 5e-3, "permittivity": 1}, "near": DRIVEN}
    assert tailwire.sample(study, 1).response == pytest.approx([0.8], rel=1e-6, abs=0)
    with pytest.raises(tailwire.InputError, match="limit of 256"):
        response(bundle(257))


def test_the_example_car_is_what_its_generator_writes():
    specification = importlib.util.spec_from_file_location("generate_car", ROOT / "scripts/generate_car.py")
    generator = importlib.util.module_from_spec(specification)
    specification.loader.exec_module(generator)
    assert tomllib.loads(generator.generate()) == tomllib.loads((ROOT / "examples/car.toml").read_text())


def test_a_car_counts_the_same_failures_in_any_precision_on_any_threads():
    study = tailwire.Study.load(ROOT / "examples/car.toml", {"frequency.points": 16})
    levels = np.geomspace(0.1, 1.2, 30)
    curves = [
        [result.probability for result in tailwire.sweep(study, levels, "mc", samples=200, **options)]
        for options in ({"precision": "double"}, {"threads": 1})
    ]
    assert curves[0] == curves[1]
    assert len(set(curves[0])) > 10
