"""Translates the PTX in an object file that nvcc made: ptx_to_cpp.py OBJECT OUTPUT.cpp"""

import sys
from pathlib import Path

from fatbin import modules
from parse import PtxError
from translate import translate


def main(compiled: Path, output: Path) -> None:
    try:
        ((checksum, text),) = modules(compiled, output.with_suffix(".fatbin"))
        output.write_text(translate(text, checksum))
    except PtxError as error:
        sys.exit(f"ptxsim: {error}")


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))
