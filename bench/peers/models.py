"""The two example cables in closed form, written once for NumPy, JAX and Numba."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

C = 299_792_458.0

CROSSTALK_LOW = np.array([1, 1e4, 1e4, 0.015, 0.015, 9.5])
CROSSTALK_HIGH = np.array([10, 1e5, 1e5, 0.025, 0.025, 10.5])
CROSSTALK_THRESHOLD = 0.07
FREQUENCIES = np.linspace(5e6, 10e6, 101)

WIRE_LOG_STD = math.sqrt(math.log1p(0.05**2))
WIRE_LOG_MEAN = np.log([4.2, 0.02, 1e-3, 1e3, 1, 50]) - WIRE_LOG_STD**2 / 2
WIRE_LOW = np.array([0, 0, 0, 25e6, 0.0005])
WIRE_HIGH = np.array([math.pi / 2, math.pi / 2, 2 * math.pi, 35e6, 0.0015])
WIRE_THRESHOLD = 1e-4


def build(xp: Any, wrap: Any = lambda function: function) -> Any:
    """The models over the array module `xp`. Each takes its variables as scalars or as arrays."""

    @wrap
    def crosstalk_terms(x: Sequence[Any]) -> tuple[Any, Any, Any, Any]:
        """All that frequency does not change: |I|² = (n sin)² / ((a cos² - b sin²)² + (m sin cos)²)."""
        r1, r2, r3, h1, h2 = x[0], x[1], x[2], x[3], x[4]
        z11 = C * 2e-7 * xp.log(2 * h1 / 0.5e-3)
        z22 = C * 2e-7 * xp.log(2 * h2 / 0.5e-3)
        z12 = C * 1e-7 * xp.log1p(4 * h1 * h2 / 1e-4)
        det = z11 * z22 - z12 * z12
        b11, b22 = z11 + r1 * r2 * z22 / det, z22 + r3 * 10 * z11 / det
        b12, b21 = z12 - r1 * 10 * z12 / det, z12 - r3 * r2 * z12 / det
        a1, a2 = r1 + r2, r3 + 10
        return b21, a1 * a2, b11 * b22 - b12 * b21, a1 * b22 + a2 * b11

    @wrap
    def crosstalk_power(terms: tuple[Any, Any, Any, Any], length: Any, frequency: Any) -> Any:
        n, a, b, m = terms
        sin2 = xp.sin(2 * math.pi / C * length * frequency) ** 2
        cos2 = 1 - sin2
        return n * n * sin2 / ((a * cos2 - b * sin2) ** 2 + m * m * sin2 * cos2)

    @wrap
    def illuminated(x: Sequence[Any]) -> Any:
        length, h, d, far, field, near = x[0], x[1], x[2], x[3], x[4], x[5]
        psi, theta, phi, frequency, alpha = x[6], x[7], x[8], x[9], x[10]
        k = 2 * math.pi / C * frequency
        zc = C * 2e-7 * xp.log(4 * h / d)
        sin_psi, cos_theta, sin_theta, sin_phi = xp.sin(psi), xp.cos(theta), xp.sin(theta), xp.sin(phi)
        rise = xp.sin(k * h * cos_theta)
        along = 2j * field * (xp.cos(psi) * xp.cos(phi) - sin_psi * cos_theta * sin_phi) * rise
        riser = 2 * field * sin_psi * sin_theta * rise / (k * cos_theta)
        gamma, kappa = alpha + 1j * k, 1j * k * sin_theta * sin_phi
        growth, crossing = xp.exp(gamma * length), xp.exp(kappa * length)
        decay = 1 / growth
        forward = (zc + near) * (along * (growth * crossing - 1) / (gamma + kappa) + riser * (1 - growth * crossing))
        backward = (zc - near) * (along * (decay * crossing - 1) / (kappa - gamma) + riser * (1 - decay * crossing))
        return xp.abs((forward + backward) / ((zc + near) * (zc + far) * growth - (zc - near) * (zc - far) * decay))

    return crosstalk_terms, crosstalk_power, illuminated
