"""Runs clang-tidy once on each file of a build's compilation database, and on the files that no build compiles."""

import json
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
UNBUILT = [
    "host/cli/cluster_alone.cpp",
    "kernels/cuda/no_cuda.cpp",
    "tests/consumer/main.cpp",
    "tests/fuzz/fuzzer.cpp",
    "tests/released/ba0e32c/calls.cpp",
]
GCC_ONLY_FLAG = "-fcx-limited-range"
UNBUILT_FLAGS = ["-std=c++20", f"-I{ROOT}", f"-I{ROOT}/include", "-DTAILWIRE_FUZZ_TARGET=csv"]

# The simulator's addresses are integers, as in PTX, and it defines functions that CUDA's headers declare.
SIMULATOR_CHECKS = "--checks=-performance-no-int-to-ptr,-readability-inconsistent-declaration-parameter-name"


def tidy(arguments: list[str]) -> bool:
    command = ["clang-tidy", "--quiet", f"--config-file={ROOT / '.clang-tidy'}", *arguments]
    if any("/tests/ptxsim/" in argument for argument in arguments):
        command.insert(1, SIMULATOR_CHECKS)
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode != 0:
        print(done.stdout, done.stderr, flush=True)
    return done.returncode == 0


def main(build: Path) -> int:
    # A source that is compiled for several instruction sets is checked for the last.
    entries = {entry["file"]: entry for entry in json.loads((build / "compile_commands.json").read_text())}
    own = [entry for file, entry in entries.items() if "site-packages" not in file]
    (build / "tidy").mkdir(exist_ok=True)
    (build / "tidy/compile_commands.json").write_text(json.dumps(own).replace(GCC_ONLY_FLAG, ""))

    jobs = [["-p", str(build / "tidy"), entry["file"]] for entry in sorted(own, key=lambda e: "Unity" not in e["file"])]
    jobs += [[str(ROOT / file), "--", *UNBUILT_FLAGS] for file in UNBUILT]
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        clean = list(pool.map(tidy, jobs))
    print(f"clang-tidy: {sum(clean)} of {len(clean)} files are clean")
    return 0 if all(clean) else 1


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])))
