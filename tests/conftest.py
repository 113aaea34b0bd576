import json
import os
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
BUILD = Path(os.environ.get("TAILWIRE_BUILD", ROOT / "build"))


class Program:
    """The built program, run from the project's root."""

    root = ROOT
    build = BUILD
    path = BUILD / "bin/tailwire"

    def run(self, *arguments, status=0, before=(), **options):
        command = [*before, self.path, *map(str, arguments)]
        options.setdefault("env", os.environ | {"ASAN_OPTIONS": "detect_leaks=1"})  # which Python itself would fail
        done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=300, **options)
        assert done.returncode == status, done.stderr
        return done

    def json(self, *arguments, **options):
        def refuse(constant):
            raise AssertionError(f"{constant} is not JSON")

        return json.loads(self.run(*arguments, "--json", **options).stdout, parse_constant=refuse)

    def compile(self, source, folder):
        """A user's C++ program, against the built library."""
        self.skip_if_sanitized()
        linking = [f"-L{BUILD}/host", f"-Wl,-rpath,{BUILD}/host", "-ltailwire", "-o", folder / "a.out"]
        subprocess.run([os.environ.get("CXX", "c++"), "-std=c++20", f"-I{ROOT}/include", source, *linking], check=True)
        return folder / "a.out"

    def skip_if_sanitized(self):
        if "TAILWIRE_SANITIZE:BOOL=ON" in (BUILD / "CMakeCache.txt").read_text():
            pytest.skip("the sanitizers cannot run so")


@pytest.fixture
def program():
    return Program()
