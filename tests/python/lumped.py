"""Studies whose wire is so short that closed forms of lumped circuits hold."""

import numpy as np

import tailwire

STANDARD = {"distribution": "normal", "mean": 0, "std": 1}
WIDE_BAND = {"start": 1e5, "stop": 1e8, "points": 4, "spacing": "log"}


def stub(parts=(), source=1, far=None, frequency=WIDE_BAND, **tables):
    """A source behind 50 Ω, at the node a.far."""
    piece = {"from": "p", "to": "q", "length": 1e-9, "inductance": [[2.5e-7]], "capacitance": [[1e-10]]}
    wire = {"name": "a", "from": "p", "to": "q", "near": {"resistance": 50, "source": source}, "far": far or "open"}
    study = {"harness": {"segments": [piece], "wires": [wire]}, "parts": list(parts), "frequency": frequency}
    return study | ({} if "limits" in tables else {"response": {"voltage": "a.far"}}) | tables


def solved(study):
    """The complex frequencies s = jω, and the response at each."""
    spectrum = tailwire.spectrum(study)
    return 2j * np.pi * spectrum.frequency, spectrum.magnitude * np.exp(1j * spectrum.phase)
