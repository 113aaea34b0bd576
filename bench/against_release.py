"""Times a draw of each study against an older build of the program, on one core and in turns.

Usage: against_release.py OLD_PROGRAM NEW_PROGRAM [ROUNDS]
"""

import json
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


def main(old: str, new: str, rounds: int) -> None:
    print("| study | older | now | ratio | ratio with --precision double |")
    for study, samples in STUDIES.items():
        turns = [
            (run(old, study, samples), run(new, study, samples), run(new, study, samples, "--precision=double"))
            for _ in range(rounds)
        ]
        if len({probability for turn in turns for _, probability in turn}) != 1:
            sys.exit(f"{study}: the programs count different failures")
        times = [statistics.median(turn[k][0] for turn in turns) for k in (0, 1)]
        ratios = [statistics.median(turn[0][0] / turn[k][0] for turn in turns) for k in (1, 2)]
        print(f"| {study} | {times[0]:.0f} ns | {times[1]:.0f} ns | {ratios[0]:.2f} | {ratios[1]:.2f} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2], int(sys.argv[3]) if len(sys.argv) > 3 else 9)
