"""Prints kernels/math/normal_polynomials.hpp: Chebyshev fits for the normal law. Needs mpmath."""

from collections.abc import Callable

import mpmath as mp

mp.mp.dps = 60

HEADER = """// Written by scripts/fit_polynomials.py.
#pragma once

#include "kernels/math/scalar.hpp"

namespace tailwire::kernels::inline TAILWIRE_TARGET {
"""


def central_quantile(t: mp.mpf) -> mp.mpf:
    x = mp.sqrt(-mp.expm1(-(t + 1) * mp.mpf("3.125")))
    return mp.sqrt(2) * mp.erfinv(x) / x


def mills_ratio(t: mp.mpf) -> mp.mpf:
    z = 5 * (1 + t) / (1 - t)
    return (z + 5) * mp.sqrt(mp.pi / 2) * mp.exp(z * z / 2) * mp.erfc(z / mp.sqrt(2))


def print_fit(function: Callable[[mp.mpf], mp.mpf], terms: int, meaning: str) -> None:
    coefficients, error = mp.chebyfit(function, [mp.mpf("-1") + 1e-12, mp.mpf("1") - 1e-12], terms, error=True)
    listed = ", ".join(repr(float(c)) for c in reversed(coefficients))
    print(f"/// {meaning} Error of the fit: {float(error):.0e}.")
    print(f"template <class Real>\nTAILWIRE_INLINE Real {function.__name__}_fit(const Real& t) {{")
    print(f"  return polynomial(t, {{{listed}}});\n}}\n")


if __name__ == "__main__":
    print(HEADER)
    print_fit(central_quantile, 24, "Φ⁻¹(p) / (2p − 1) at t = −log(4p(1 − p)) / 3.125 − 1, for |t| ≤ 1.")
    print_fit(mills_ratio, 24, "(z + 5) Φ(−z) / φ(z) at t = (z − 5) / (z + 5), for z ≥ 0.")
    print("}  // namespace tailwire::kernels::inline TAILWIRE_TARGET")
