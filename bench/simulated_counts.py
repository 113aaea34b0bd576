"""What a draw of `mc` costs on the simulated GPU, and a roofline estimate from that. It is no measured time.

Each count is the difference between two runs, which leaves out what any run pays once.
Usage: simulated_counts.py SIMULATED_PROGRAM [STUDY ...]
"""

import os
import re
import subprocess
import sys
from collections import Counter
from pathlib import Path

EXAMPLES = Path(__file__).parent.parent / "examples"
STUDIES = {
    "crosstalk": 400_000,
    "illuminated-wire": 400_000,
    "bundle": 2048,
    "bundle-copper": 2048,
    "vehicle-harness": 192,
    "car": 4,
}

# Crews are slow to simulate, so a harness is solved at a tenth of its frequencies. The car is not screened either.
THINNED = {"vehicle-harness": 10, "car": 10}

# What one multiprocessor of a consumer card does in a cycle: threads issued, fp64 results, and bytes.
RATES = {"issue": 128, "fp64": 2, "shared memory": 128, "scratch memory": 4}


def totals(program: str, study: str, samples: int) -> Counter[str]:
    thinning = THINNED.get(study, 1)
    command = ["sample"] if study == "car" else ["run", "--method=mc"]
    command += [f"--set=frequency.points={100 // thinning}"] if study in THINNED else []
    command = [program, *command, str(EXAMPLES / f"{study}.toml"), f"--samples={samples}", "--backend=cuda"]
    done = subprocess.run(command, env=os.environ | {"PTXSIM_COUNTS": "1"}, capture_output=True, text=True)
    if done.returncode != 0:
        sys.exit(done.stderr)
    counts: Counter[str] = Counter()
    for kernel, row in re.findall(r"ptxsim: (.*)\n(  launches.*)", done.stderr):
        for name, count in re.findall(r" (\w+)=(\d+)", row):
            counts[name] += int(count) * (thinning if "crew_kernel" in kernel else 1)
    return counts


def main(program: str, studies: list[str]) -> None:
    print(
        "| study | fp64 | PTX instructions | scratch and local B | other global B | shared B | likely bound | cycles |"
    )
    for study in studies or STUDIES:
        samples = STUDIES[study]
        fewer, more = (totals(program, study, n) for n in (samples, 2 * samples))
        each = {name: (more[name] - fewer[name]) / samples for name in more}
        work = {
            "issue": each["instructions"],
            "fp64": sum(count for name, count in each.items() if name.startswith("fp64")),
            "shared memory": each["shared_loaded"] + each["shared_stored"],
            "scratch memory": sum(
                each[k] for k in ("global_reloaded", "global_stored", "local_loaded", "local_stored")
            ),
        }
        if work["scratch memory"] < 4096:  # so little stays in the cache
            work["shared memory"] += work["scratch memory"]
            cycles = {name: work[name] / RATES[name] for name in RATES if name != "scratch memory"}
        else:
            cycles = {name: work[name] / RATES[name] for name in RATES}
        bound = max(cycles, key=lambda name: cycles[name])
        figures = [work["fp64"], work["issue"], work["scratch memory"], each["global_read_only"]]
        figures += [each["shared_loaded"] + each["shared_stored"]]
        print(f"| {study} |", " | ".join(f"{x:.0f}" for x in figures), f"| {bound} | {cycles[bound]:.0f} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2:])
