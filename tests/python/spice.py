"""ngspice as an independent solver."""

import shutil
import subprocess

import numpy as np
import pytest

needs_ngspice = pytest.mark.skipif(not shutil.which("ngspice"), reason="needs ngspice")


def ngspice(folder, netlist, analysis, *vectors):
    """A row for each frequency or time, and a column for that and for each vector."""
    control = (
        f".control\nset numdgt=15\nset wr_singlescale\n{analysis}\nwrdata out.txt {' '.join(vectors)}\n.endc\n.end\n"
    )
    (folder / "circuit.cir").write_text(f"circuit\n{netlist}\n{control}")
    subprocess.run(["ngspice", "-b", "circuit.cir"], cwd=folder, capture_output=True, timeout=120)
    return np.loadtxt(folder / "out.txt", ndmin=2)
