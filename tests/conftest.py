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
        done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=300, **options)
        assert done.returncode == status, done.stderr
        return done

    def json(self, *arguments, **options):
        def refuse(constant):
            raise AssertionError(f"{constant} is not JSON")

        return json.loads(self.run(*arguments, "--json", **options).stdout, parse_constant=refuse)

    def skip_if_sanitized(self):
        if "TAILWIRE_SANITIZE:BOOL=ON" in (BUILD / "CMakeCache.txt").read_text():
            pytest.skip("the sanitizers cannot run so")


@pytest.fixture
def program():
    return Program()
