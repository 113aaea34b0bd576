"""How likely is a cable to upset the equipment at its end?"""

from ._analysis import (
    Options,
    UntrustedResultWarning,
    compare,
    fit,
    risk,
    run,
    run_each,
    sample,
    spectrum,
    sweep,
    touchstone,
)
from ._core import BackendError, InputError
from ._core import version as __version__
from ._decisions import Design, Explanation, design, explain
from ._import import Import, import_harness
from ._results import (
    DesignPoint,
    FamilyFit,
    Fit,
    LimitResult,
    LimitSpectrum,
    Margin,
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
    "Import",
    "InputError",
    "LimitResult",
    "LimitSpectrum",
    "Margin",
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
    "import_harness",
    "risk",
    "run",
    "run_each",
    "sample",
    "spectrum",
    "sweep",
    "touchstone",
]
