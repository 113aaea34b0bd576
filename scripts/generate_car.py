"""Writes a study of a made-up harness with the size and shape of a car's: a trunk with forks, and many short stubs.

Usage: generate_car.py [--seed N] [--scale K] [--random] > car.toml

At scale 1 it has about 150 segments and 160 wires, with about 55 in the widest. Each further unit of scale is one more
such harness at the end of the last, so the work grows in step while the widest segment stays.
"""

import argparse
import random

FORKS = 24
STUBS = 126
WIRES = 152
PAIRS = 4
LIMITS = 4

# The diameter of the copper and the thickness of its coat in mm, from 0.35 to 4 mm², and how common each is.
SIZES = [(0.67, 0.3), (0.8, 0.4), (1.13, 0.49), (1.38, 0.46), (1.78, 0.56), (2.26, 0.72)]
SHARES = [2, 6, 4, 4, 2, 0.3]

HEAD = """# A made-up harness with the size and shape of a car's, written by scripts/generate_car.py.
title = "A car's harness in a plane wave"

[constants]
limit = "1.8 V"

[variables]
h_trunk = { distribution = "uniform", min = "3 cm", max = "5 cm" }
h_branch = { distribution = "lognormal", mean = "3 cm", cov = "30 %", min = "1.5 cm" }
load = { distribution = "lognormal", mean = 1, cov = "10 %" }
filter = { distribution = "lognormal", mean = 1, cov = "10 %" }
theta = { distribution = "uniform", min = "0 deg", max = "90 deg" }
phi = { distribution = "uniform", min = "0 deg", max = "360 deg" }
psi = { distribution = "uniform", min = "0 deg", max = "90 deg" }

[plane_wave]
amplitude = "100 V/m"
theta = "theta"
phi = "phi"
polarization = "psi"

[frequency]
start = "1 MHz"
stop = "100 MHz"
points = 100
spacing = "log"
"""


class Car:
    def __init__(self, seed: int, laid_at_random: bool) -> None:
        self.random = random.Random(seed)
        self.layout = ', layout = "random"' if laid_at_random else ""
        self.segments: list[str] = []
        self.wires: list[str] = []
        self.twists: list[str] = []
        self.points = 1

    def grow(self, start: int, millimetres: float, in_trunk: bool) -> int:
        """Adds a segment, and returns its new point."""
        height = '"h_trunk"' + self.layout if in_trunk else '"h_branch"'
        self.segments.append(
            f'from = "p{start}", to = "p{self.points}", length = "{millimetres:.0f} mm", '
            f'heading = "{self.random.randrange(-180, 180)} deg", height = {height}'
        )
        self.points += 1
        return self.points - 1

    def load(self) -> str:
        ohms, picofarads = 10 ** self.random.uniform(0.7, 4), self.random.choice([22, 100, 1000])
        return f'{{ resistance = "{ohms:.0f}*load", capacitance = "{picofarads} pF*filter", topology = "parallel" }}'

    def add_wire(self, start: int, end: int, size: tuple[float, float]) -> None:
        self.wires.append(
            f'name = "w{len(self.wires)}", from = "p{start}", to = "p{end}", diameter = "{size[0]} mm", '
            f'conductivity = "copper", insulation = {{ thickness = "{size[1]} mm", permittivity = 3, '
            f"loss_tangent = 0.02 }}, near = {self.load()}, far = {self.load()}"
        )

    def add_harness(self, start: int) -> int:
        """Returns the far end of its trunk."""
        forks = [start]
        for _ in range(FORKS):
            forks.append(self.grow(forks[-1], 30 + self.random.lognormvariate(5, 0.8), True))
        stubs = [
            self.grow(forks[k * FORKS // (STUBS - 1)], 15 + self.random.lognormvariate(4.6, 0.9), False)
            for k in range(STUBS)
        ]
        for k in range(WIRES + PAIRS):
            # Most wires stay near their own unit, and the others lead toward the middle of the car.
            own = k % STUBS
            toward = self.random.gauss(own, 6) if self.random.random() < 0.56 else self.random.gauss(STUBS / 2, 22)
            other = min(max(round(toward), 0), STUBS - 1)
            ends = stubs[own], stubs[other if other != own else own - 1]
            self.add_wire(*ends, self.random.choices(SIZES, SHARES)[0] if k < WIRES else SIZES[0])
            if k >= WIRES:
                self.add_wire(*ends, SIZES[0])
                last = len(self.wires) - 1
                self.twists.append(f'name = "t{last}", wires = ["w{last - 1}", "w{last}"], pitch = "30.7 mm"')
        return forks[-1]


def generate(seed: int = 1, scale: int = 1, laid_at_random: bool = False) -> str:
    car = Car(seed, laid_at_random)
    end = 0
    for _ in range(scale):
        end = car.add_harness(end)
    lists = {"segments": car.segments, "wires": car.wires, "twists": car.twists}
    text = HEAD + "\n[harness]\n"
    text += "".join(
        f"{key} = [\n" + "".join(f"  {{ {row} }},\n" for row in rows) + "]\n" for key, rows in lists.items()
    )
    for k in range(LIMITS):
        name = f"w{k * (WIRES + 2 * PAIRS - 1) // (LIMITS - 1)}"
        text += f'\n[[limits]]\nname = "{name}"\nvoltage = "{name}.far"\nabove = "limit"\n'
    return text


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--scale", type=int, default=1)
    parser.add_argument("--random", action="store_true", help="lay the trunk's wires at random")
    arguments = parser.parse_args()
    print(generate(arguments.seed, arguments.scale, arguments.random), end="")
