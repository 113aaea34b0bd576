"""Times a draw of each study against an older build of the program, on one core and in turns.

Usage: against_release.py OLD_PROGRAM NEW_PROGRAM [ROUNDS]
"""

import json
import math
import statistics
import subprocess
import sys
from pathlib import Path

EXAMPLES = Path(__file__).parent.parent / "examples"

# Samples for about a second of the older program.
STUDIES = {"crosstalk": 2e7, "illuminated-wire": 1e7, "bundle": 5e4, "bundle-copper": 5e3, "board": 2.5e5}


def run(program: str, study: str, samples: float, *flags: str) -> tuple[float, float]:
    """Returns the nanoseconds of a draw, with all pilots and checks, and the probability."""
    command = [program, "run", str(EXAMPLES / f"{study}.toml"), "--method=mc", f"--samples={samples:.0f}"]
    done = subprocess.run([*command, "--threads=1", "--backend=cpu", "--json", *flags], capture_output=True, check=True)
    result = json.loads(done.stdout)["results"][0]
    return 1e9 * result["seconds"] / samples, result["probability"]


def rate_with_avx2(program: str, study: str) -> float:
    """Samples a second in the largest batch of `bench`, which tries each instruction set. NaN without AVX2."""
    command = [program, "bench", str(EXAMPLES / f"{study}.toml"), "--threads=1", "--json"]
    found = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    rows = found.get("screened_backends") or found["backends"]
    return next((row["samples_per_second"][-1] for row in rows if "avx2" in row["name"]), math.nan)


def main(old: str, new: str, rounds: int) -> None:
    print("| study | older | now | ratio | ratio with --precision double | ratio with AVX2 |")
    for study, samples in STUDIES.items():
        turns = [
            (run(old, study, samples), run(new, study, samples), run(new, study, samples, "--precision=double"))
            for _ in range(rounds)
        ]
        if len({probability for turn in turns for _, probability in turn}) != 1:
            sys.exit(f"{study}: the programs count different failures")
        times = [statistics.median(turn[k][0] for turn in turns) for k in (0, 1)]
        ratios = [statistics.median(turn[0][0] / turn[k][0] for turn in turns) for k in (1, 2)]
        ratios.append(statistics.median(rate_with_avx2(new, study) / rate_with_avx2(old, study) for _ in turns))
        cells = [f"{time:.0f} ns" for time in times] + [f"{ratio:.2f}" for ratio in ratios]
        print(f"| {study} |", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2], int(sys.argv[3]) if len(sys.argv) > 3 else 9)
