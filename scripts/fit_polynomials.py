"""Prints kernels/math/polynomials.hpp: the Chebyshev fits behind the kernels' functions. Needs mpmath."""

from collections.abc import Callable

import mpmath as mp

mp.mp.dps = 60

HEADER = """// Written by scripts/fit_polynomials.py.
#pragma once

#include "kernels/math/scalar.hpp"

namespace tailwire::kernels::inline TAILWIRE_TARGET {
"""


def central_quantile(t: mp.mpf) -> mp.mpf:
    """Φ⁻¹(p) / (2p - 1) at t = -log(4p(1 - p)) / 3.125 - 1"""
    x = mp.sqrt(-mp.expm1(-(t + 1) * mp.mpf("3.125")))
    return mp.sqrt(2) * mp.erfinv(x) / x


def outer_quantile(t: mp.mpf) -> mp.mpf:
    """Φ⁻¹(p) at t = √(-log(4p(1 - p))) - 3.6"""
    return mp.sqrt(2) * mp.erfinv(mp.sqrt(-mp.expm1(-((t + mp.mpf("3.6")) ** 2))))


def mills_ratio(t: mp.mpf) -> mp.mpf:
    """(z + 5) Φ(-z) / φ(z) at t = (z - 5) / (z + 5)"""
    z = 5 * (1 + t) / (1 - t)
    return (z + 5) * mp.sqrt(mp.pi / 2) * mp.exp(z * z / 2) * mp.erfc(z / mp.sqrt(2))


def exp(t: mp.mpf) -> mp.mpf:
    """(exp t - 1) / t"""
    return mp.hyp1f1(1, 2, t)


def atanh(t: mp.mpf) -> mp.mpf:
    """2 atanh(s) / s at t = s²"""
    return 2 * mp.hyp2f1(0.5, 1, 1.5, t)


def atan(t: mp.mpf) -> mp.mpf:
    """atan(s) / s at t = s²"""
    return mp.hyp2f1(0.5, 1, 1.5, -t)


def sin(t: mp.mpf) -> mp.mpf:
    """(sin r - r) / r³ at t = r²"""
    return -mp.hyper([1], [2, 2.5], -t / 4) / 6


def cos(t: mp.mpf) -> mp.mpf:
    """(cos r - 1) / r² at t = r²"""
    return -mp.hyper([1], [1.5, 2], -t / 4) / 2


def fit(function: Callable[[mp.mpf], mp.mpf], low: float, high: float, terms: int) -> str:
    coefficients, error = mp.chebyfit(function, [mp.mpf(low) + 1e-12, mp.mpf(high) - 1e-12], terms, error=True)
    listed = ", ".join(repr(float(c)) for c in reversed(coefficients))
    return f"  // Within {float(error):.0e}.\n  return polynomial(t, {{{listed}}});"


def print_fit(function: Callable[[mp.mpf], mp.mpf], low: float, high: float, terms: int, single_terms: int = 0) -> None:
    print(f"/// {function.__doc__}, for t from {low} to {high}.")
    print(f"template <class Real>\nTAILWIRE_INLINE Real {function.__name__}_fit(const Real& t) {{")
    if single_terms:
        print(f"if constexpr (kIsSingle<Real>) {{\n{fit(function, low, high, single_terms)}\n}} else {{")
    print(fit(function, low, high, terms))
    print("}\n}\n" if single_terms else "}\n")


if __name__ == "__main__":
    print(HEADER)
    print_fit(central_quantile, -1, 1, 24, 10)
    print_fit(outer_quantile, -1.1, 1.1, 9)
    print_fit(mills_ratio, -1, 1, 24)
    print_fit(exp, -0.347, 0.347, 11, 6)
    print_fit(atanh, 0, 0.0295, 8, 4)
    print_fit(atan, 0, 0.172, 12, 5)
    print_fit(sin, 0, 0.617, 6, 3)
    print_fit(cos, 0, 0.617, 7, 4)
    print("}  // namespace tailwire::kernels::inline TAILWIRE_TARGET")
