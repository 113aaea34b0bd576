"""A program as users of this release wrote it: each public function, argument and field. Run it in this folder."""

import copy
import math
import pickle
import tempfile
import warnings
from pathlib import Path

import numpy as np

import tailwire

NORMAL = {"distribution": "normal", "mean": 0, "std": 1}
SUM = {
    "constants": {"c": 1},
    "variables": {"a": NORMAL, "b": NORMAL},
    "response": {"formula": "a + b + c"},
    "failure": {"above": 4},
}
EXACT = math.erfc(1.5) / 2
FIELDS = {
    tailwire.Result: """method status backend threshold probability evaluations seconds warnings notes cov interval ok
        effective_samples invalid probability_with_invalid levels limits beta design_point importance elasticities
        derivatives design_points curvatures breitung hohenbichler tvedt nodes credible_interval true_risk""",
    tailwire.DesignPoint: "beta design_point standard importance direction",
    tailwire.Node: "value probability beta importance",
    tailwire.LimitResult: "name probability interval",
    tailwire.Sweep: "results threshold probability cov interval ok",
    tailwire.LimitSpectrum: "name unit magnitude phase limit margin margin_frequency",
    tailwire.Spectrum: "unit frequency magnitude phase draws peak_frequency peak_magnitude limits warnings",
    tailwire.Samples: "variables points response margin warnings",
    tailwire.SafeLevel: "level confidence credible",
    tailwire.FamilyFit: """parameters standard_errors corrected posterior_mode credible_intervals log_likelihood weight
        anderson_darling binomial_bic binomial_bic_bayes probability confidence credible safe_levels""",
    tailwire.Fit: "count unit best fits levels empirical warnings",
    tailwire.Explanation: "result inputs constants limit_shares frequency_shares typical_failure",
    tailwire.Design: "result value interval crossings scan",
    tailwire.Study: "title variables threshold unit",
}
unseen = set(FIELDS)


def whole(value):
    assert [name for name in FIELDS[type(value)].split() if not hasattr(value, name)] == []
    unseen.discard(type(value))
    return value


def require_exact(result):
    assert whole(result).ok
    assert abs(result.probability / EXACT - 1) < (1e-5 if math.isnan(result.cov) else 4 * result.cov), result


def probabilities(folder):
    study = whole(tailwire.Study.from_dict(SUM, {"c": 1}))
    common = tailwire.Options(seed=2, threads=1, precision="double", backend="cpu")
    require_exact(tailwire.run(study, cov=0.05, max_time=100, report=folder / "run.html", **common))
    for method in ("mc", "qmc", "is"):
        require_exact(tailwire.run(copy.copy(study), method=method, threshold=4, samples=2e4))
    require_exact(tailwire.run(study.with_threshold("4"), "subset", chains="metropolis", max_levels=9, samples=1e4))
    require_exact(tailwire.run(study, "sorm", starts=1, fitting="point"))
    require_exact(tailwire.run(study, cov=0.05, model=lambda x: x.sum(axis=1) + 1))
    require_exact(tailwire.run(study.with_model(lambda x: x.sum(axis=1) + 1), "form"))
    form, sampled = tailwire.compare(study, methods=["form", "mc"], threshold=4, cov=0.05)
    require_exact(pickle.loads(pickle.dumps(sampled)))
    whole(form.design_points[0])
    whole(tailwire.run(study, "form", condition_on="a", nodes=5).nodes[0])
    curve = whole(tailwire.sweep(study, thresholds="3:4:1", method="mc", cov=0.05))
    assert len(curve) == len(list(curve)) == 2
    require_exact(curve[1])
    assert study.evaluate([[1, 2]], threads=1, backend="cpu") == [4]
    draws = whole(tailwire.sample(study, samples=9, model=None, seed=3, threads=1, backend="cpu"))
    assert np.allclose(draws["a"] + draws["b"] + 1, draws.response, rtol=1e-12, atol=0)


def decisions():
    require_exact(whole(tailwire.explain(SUM, method="auto", threshold=4, cov=0.05)).result)
    found = whole(tailwire.design(SUM, vary="c", between=(0, 2), target=EXACT, of_risk=False, method="auto", cov=0.03))
    assert abs(found.value - 1) < found.interval[1] - found.interval[0]


def cables(folder):
    study = tailwire.Study.load("conducted-emission.toml", settings={})
    whole(whole(tailwire.spectrum(study, samples=2, seed=1, report=folder / "spectrum.html")).limits[0])
    whole(tailwire.run(Path("vehicle-harness.toml"), "mc", samples=400).limits[0])
    assert "# HZ S" in tailwire.touchstone("../format-1/crosstalk.toml", ports=["victim.near"], reference=75).upper()


def susceptibility(folder):
    priors = {"prior_median": (1, 100), "prior_cov": (0.05, 1)}
    law = whole(tailwire.fit([8, 9, 11, 14], step=1, criterion="anderson_darling", report=folder / "f.html", **priors))
    whole(whole(law.fits["weibull"]).safe_levels[0.99])
    assert tailwire.fit(data="../format-1/tested-units.csv", failed=None, columns=None).count == 12
    study = "../format-1/crosstalk-peak.toml"
    assert tailwire.risk(study, "mc", cov=0.1).ok
    assert tailwire.risk(study, method="mc", binned="60mA:80mA:5mA", cov=0.1).true_risk > 0


def errors():
    assert issubclass(tailwire.BackendError, Exception)
    refused = False
    try:
        tailwire.run(SUM | {"failure": {"abov": 1}})
    except tailwire.InputError as error:
        refused = isinstance(error, ValueError)
    assert refused
    with warnings.catch_warnings(record=True) as given:
        warnings.simplefilter("always")
        assert not tailwire.run(SUM, "subset", threshold=99, samples=100, max_levels=2).ok
    assert [own.category for own in given] == [tailwire.UntrustedResultWarning]


with tempfile.TemporaryDirectory() as scratch:
    probabilities(Path(scratch))
    decisions()
    cables(Path(scratch))
    susceptibility(Path(scratch))
    errors()
assert not unseen
print(tailwire.__version__)
