"""A draw of the vehicle harness against two nodal solvers: Eigen's, and NumPy's, batched over frequency.

Both are given their cross-sections, and must first give Tailwire's response. Usage: vehicle.py BUILD_FOLDER
"""

import json
import statistics
import subprocess
import sys
import time
from typing import Any

import numpy as np
from numpy.typing import NDArray

Complex = NDArray[np.complex128]
FREQUENCY = np.geomspace(1e6, 2e8, 100)
OMEGA = 2 * np.pi * FREQUENCY
ROUNDS = 5


def impedance(part: dict[str, Any]) -> Complex:
    forms = {"resistance": 1 + 0j * OMEGA, "inductance": 1j * OMEGA, "capacitance": 1j * OMEGA}
    elements = [(part[key] * form) ** (-1 if key == "capacitance" else 1) for key, form in forms.items() if part[key]]
    return np.asarray(1 / sum(1 / z for z in elements) if part["parallel"] else sum(elements))


def metal_of(radii: list[float]) -> Complex:
    """The skin effect by its asymptotic series, which holds over this band."""
    z = np.zeros((len(OMEGA), len(radii), len(radii)), complex)
    for k, radius in enumerate(radii):
        if radius > 0:
            q = radius * np.sqrt(1j * OMEGA * 4e-7 * np.pi * 5.8e7)
            z[:, k, k] += (q + 0.5 + 3 / (8 * q) + 3 / (8 * q**2)) / (2 * np.pi * 5.8e7 * radius**2)
        else:
            z[:, k, k] = z[:, k + 1, k + 1] = 0.02
            z[:, k, k + 1] = z[:, k + 1, k] = -(0.02 + 1e-9j * OMEGA)
    return z


def chain_of(section: dict[str, Any], metal: Complex) -> Complex:
    def by_omega(key: str) -> Complex:
        return np.asarray(OMEGA[:, None, None] * np.reshape(section[key], metal.shape[1:]))

    z, y = metal + 1j * by_omega("inductance"), by_omega("loss") + 1j * by_omega("capacitance")
    squares, modes = np.linalg.eig(z @ y)
    gamma, inverse = np.sqrt(squares)[:, None, :], np.linalg.inv(modes)
    cosh = modes * np.cosh(gamma * section["length"]) @ inverse
    sinh = modes * (np.sinh(gamma * section["length"]) / gamma) @ inverse
    return np.block([[cosh, -sinh @ z], [-y @ sinh, cosh.swapaxes(1, 2)]])


def stamp(stretch: dict[str, Any], system: Complex) -> None:
    """The last column of the chain and of the system is the clamp's source."""
    n, metal = len(stretch["from"]), metal_of(stretch["radii"])
    chain = np.eye(2 * n, 2 * n + 1, dtype=complex)
    for section in stretch["sections"]:
        chain = chain_of(section, metal) @ chain
        if section["clamp_after"]:
            clamp = impedance({"resistance": 50, "inductance": 2e-6, "capacitance": 0, "parallel": True})
            chain[:, : n - 1] -= clamp[:, None, None] * chain[:, n:-1].sum(axis=1, keepdims=True)
            chain[:, : n - 1, -1] += 10
    known = -chain[:, :n]
    known[:, :, n:-1] = np.eye(n)
    entering = np.linalg.solve(chain[:, :n, n:-1], known)
    leaving = chain[:, n:, n:-1] @ entering
    leaving[:, :, :n] += chain[:, n:, :n]
    leaving[:, :, -1] += chain[:, n:, -1]
    nodes = np.array(stretch["from"] + stretch["to"])
    system[:, nodes[:, None], np.append(nodes, -1)] += np.concatenate([entering, -leaving], axis=1)


def response_of(circuit: dict[str, Any]) -> float:
    system = np.zeros((len(OMEGA), circuit["nodes"], circuit["nodes"] + 1), complex)
    for stretch in circuit["stretches"]:
        stamp(stretch, system)
    for part in circuit["parts"]:
        nodes = np.array(part["plus"] + [part["minus"]] * (part["minus"] >= 0))
        signs = np.where(nodes == part["minus"], -1, 1)
        system[:, nodes[:, None], nodes] += np.outer(signs, signs) / impedance(part)[:, None, None]
    v = np.linalg.solve(system[:, :, :-1], -system[:, :, -1:])[:, :, 0]
    can = abs(v[:, circuit["can"][0]] - v[:, circuit["can"][1]]) / 0.9
    signal = abs(v[:, circuit["signal"]].sum(axis=1)) / (0.5 * np.maximum(1, FREQUENCY / 1e7) ** (1 / np.log10(20)))
    return float(max(can.max(), signal.max()))


def numpy_nanoseconds(race: dict[str, Any]) -> float:
    start = time.perf_counter()
    responses = [response_of(race["circuit"]) for _ in range(5)]
    if abs(responses[0] / race["response"] - 1) > 1e-4:
        sys.exit(f"NumPy gives {responses[0]}, and Tailwire {race['response']}")
    return 1e9 * (time.perf_counter() - start) / len(responses)


def main(build: str) -> None:
    print("| lay | instruction set | Tailwire | Eigen | ratio | NumPy | ratio |")
    for lay in ("fixed", "random"):
        races = []
        for _ in range(ROUNDS):
            race = json.loads(subprocess.check_output([f"{build}/bin/tailwire_vehicle", lay, "1"]))
            races.append(race | {"numpy_ns": numpy_nanoseconds(race)})
        for name in races[0]["tailwire_ns"]:
            own = [race["tailwire_ns"][name][0] for race in races]
            cells = [lay, name, f"{statistics.median(own) / 1e6:.2g} ms"]
            for peer in ([race["eigen_ns"][name][0] for race in races], [race["numpy_ns"] for race in races]):
                ratio = statistics.median(a / b for a, b in zip(peer, own, strict=True))
                cells += [f"{statistics.median(peer) / 1e6:.0f} ms", f"{ratio:.1f}"]
            print("|", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main(sys.argv[1])
