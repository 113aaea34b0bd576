#!python
"""The `tailwire` command of a pip install: runs the program that lies in the package, wherever that was put."""

import importlib.util
import os
import signal
import sys
from pathlib import Path

package = importlib.util.find_spec("tailwire")  # an import would wait for NumPy
folders = package.submodule_search_locations if package else None
for folder in folders or []:
    program = Path(folder) / "bin/tailwire"
    if program.exists():
        for ignored_by_python in (signal.SIGPIPE, signal.SIGXFSZ):
            signal.signal(ignored_by_python, signal.SIG_DFL)
        os.execv(program, sys.argv)
sys.exit(f"error: {sys.executable} finds no tailwire package with its program; install the package again")
