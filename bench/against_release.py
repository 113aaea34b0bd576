"""Times each study against an older build of the program, on one core and in turns.

Usage: against_release.py OLD_PROGRAM NEW_PROGRAM [ROUNDS [STUDY ...]]

A draw's time is the difference between two runs of `mc`, which leaves out what any run pays once.
"""

import json
import os
import statistics
import subprocess
import sys
import time
from pathlib import Path

EXAMPLES = Path(__file__).parent.parent / "examples"

# Samples for about a second of the older program.
STUDIES = {
    "crosstalk": 2e7,
    "illuminated-wire": 1e7,
    "bundle": 1e5,
    "bundle-copper": 3e4,
    "board": 3e5,
    "vehicle-harness": 3072,
}
CAR_SAMPLES = 16


def seconds(program: str, *arguments: str) -> float:
    start = time.perf_counter()
    done = subprocess.run([program, *arguments, "--json"], capture_output=True)
    if done.returncode not in (0, 3):
        sys.exit(done.stderr.decode())
    results = json.loads(done.stdout).get("results")
    return float(results[0]["seconds"]) if results else time.perf_counter() - start


def draw(program: str, study: Path, *flags: str) -> float:
    samples = STUDIES.get(study.stem, CAR_SAMPLES)
    command = ["run", str(study), "--method=mc", "--threads=1", "--backend=cpu", *flags]
    fewer, more = (seconds(program, *command, f"--samples={count:.0f}") for count in (samples, 3 * samples))
    return (more - fewer) / (2 * samples)


def main(old: str, new: str, rounds: int, studies: list[Path]) -> None:
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    print("| study | older | now | ratio |")
    for study in studies:
        turns = [(draw(old, study), draw(new, study)) for _ in range(rounds)]
        times = [f"{statistics.median(turn[k] for turn in turns):.3g} s" for k in (0, 1)]
        print(
            f"| {study.stem} |", " | ".join(times), f"| {statistics.median(a / b for a, b in turns):.2f} |", flush=True
        )
        for command in ("check", "spectrum") if study.stem not in STUDIES else ():
            before, now = (seconds(program, command, str(study)) for program in (old, new))
            print(f"| {command} | {before:.3g} s | {now:.3g} s | {before / now:.2f} |", flush=True)


if __name__ == "__main__":
    chosen = [Path(name) for name in sys.argv[4:]] or [EXAMPLES / f"{name}.toml" for name in STUDIES]
    main(sys.argv[1], sys.argv[2], int(sys.argv[3]) if len(sys.argv) > 3 else 5, chosen)
