"""How likely is a cable to upset the equipment at its end?"""

from ._analysis import Options, UntrustedResultWarning, compare, fit, risk, run, sample, spectrum, sweep, touchstone
from ._core import BackendError, InputError
from ._core import version as __version__
from ._decisions import Design, Explanation, design, explain
from ._results import (
    DesignPoint,
    FamilyFit,
    Fit,
    LimitResult,
    LimitSpectrum,
    Node,
    Result,
    SafeLevel,
    Samples,
    Spectrum,
    Sweep,
)
from ._study import Study

__all__ = [
    "BackendError",
    "Design",
    "DesignPoint",
    "Explanation",
    "FamilyFit",
    "Fit",
    "InputError",
    "LimitResult",
    "LimitSpectrum",
    "Node",
    "Options",
    "Result",
    "SafeLevel",
    "Samples",
    "Spectrum",
    "Study",
    "Sweep",
    "UntrustedResultWarning",
    "__version__",
    "compare",
    "design",
    "explain",
    "fit",
    "risk",
    "run",
    "sample",
    "spectrum",
    "sweep",
    "touchstone",
]
