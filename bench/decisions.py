"""How often the intervals of explain and design hold a closed form, and explain beside FORM on the paper's study."""

import math
from collections import Counter
from pathlib import Path
from statistics import NormalDist

import tailwire

SEEDS = 200
NORMAL = NormalDist()
STANDARD = {"distribution": "normal", "mean": 0, "std": 1}
# The response is normal with a standard deviation of 5, so that β = 3.5.
STUDY = {
    "constants": {"c": 4},
    "variables": {"x": STANDARD, "y": STANDARD},
    "response": {"formula": "c*x + 3*y"},
    "failure": {"above": 17.5},
}


def first_order(along: float, across: float) -> float:
    """The Sobol index of the variable with the coefficient `along`, by the trapezoidal rule."""
    step, probability = 0.01, NORMAL.cdf(-3.5)
    squares = sum(NORMAL.pdf(k * step) * NORMAL.cdf((along * k * step - 17.5) / across) ** 2 for k in range(-900, 901))
    return (squares * step - probability**2) / (probability * (1 - probability))


def coverage() -> None:
    held: Counter[str] = Counter()
    density, of_x, of_y = NORMAL.pdf(3.5), first_order(4, 3), first_order(3, 4)
    for seed in range(1, SEEDS + 1):
        found = tailwire.explain(STUDY, cov=0.03, seed=seed)
        x = found.inputs["x"]
        value = tailwire.design(STUDY, "c", (1, 6), target=1e-5, cov=0.03, seed=seed)
        for name, (low, high), exact in (
            ("∂P/∂ of a mean", x["derivative_intervals"]["mean"], 0.8 * density),
            ("∂P/∂ of a standard deviation", x["derivative_intervals"]["std"], 3.5 * 0.64 * density),
            ("∂P/∂ of a constant", found.constants["c"]["derivative_interval"], 3.5 * 0.16 * density),
            ("A first-order index", x["first_order_interval"], of_x),
            ("A total index", x["total_interval"], 1 - of_y),
            ("The value from `design`", value.interval, math.sqrt((17.5 / NORMAL.inv_cdf(1e-5)) ** 2 - 9)),
        ):
            held[name] += low <= exact <= high
    print("| figure | interval holds, % |\n| --- | --- |")
    for name, count in held.items():
        print(f"| {name} | {100 * count / SEEDS:.1f} |")


def beside_form() -> None:
    study = tailwire.Study.load(Path(__file__).parents[1] / "examples/crosstalk-peak.toml")
    found, form = tailwire.explain(study), tailwire.run(study, "form")
    by_beta = -NORMAL.pdf(form.beta) / form.probability * form.beta
    print("\n| input | FORM's importance, % | first-order index, % | total index, % | elasticity to `max` | FORM's |")
    print("| --- | --- | --- | --- | --- | --- |")
    for name, own in found.inputs.items():
        shares = " | ".join(f"{100 * share:.1f}" for share in (form.importance[name], own["first_order"], own["total"]))
        print(
            f"| {name} | {shares} | {own['elasticities']['max']:.2f} | {by_beta * form.elasticities[name]['max']:.2f} |"
        )


if __name__ == "__main__":
    coverage()
    beside_form()
