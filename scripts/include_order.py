"""Checks that each folder includes only those before it: include_order.py [ROOT].

docs/contributing/architecture.md says what each folder is for.
"""

import re
import sys
from pathlib import Path

# A file belongs to the longest of these that its path begins with.
ORDER = """
    kernels/records kernels
    kernels/path/core kernels/path/market kernels/path/hedging
    kernels/path/liability/cohorts kernels/path/liability/policies
    kernels/path/passes kernels/compile
    kernels/cpu kernels/cuda
    include/lifehedge
    host/base host/math host/io host/expression host/program host/model host/input
    host/projection host/plan/core host/plan/market host/plan/liability host/plan/basis
    host/plan/hedging host/plan/policies host/plan host/solve host/run host/results host/analytic
    host/tree host/calibrate host/engine host/diagnostics host/report host/cli
""".split()  # noqa: SIM905
# Records need this, and it includes nothing.
FIRST = "kernels/portable.hpp"
INCLUDE = re.compile(r'\s*#\s*include\s*(?:"(.+)"|<((?:lifehedge|kernels|host)/.+)>)')


def rank(path: str) -> int | None:
    if path == FIRST:
        return -1
    if ".." in path.split("/"):
        return None
    folders = [folder for folder in ORDER if path.startswith(folder + "/")]
    return ORDER.index(max(folders, key=len)) if folders else None


def faults_in(file: Path, name: str) -> list[str]:
    own = rank(name)
    if own is None:
        return [f"{name}: its folder is not in the order of scripts/include_order.py"]
    faults = []
    for number, line in enumerate(file.read_text().splitlines(), 1):
        if not (match := INCLUDE.match(line)):
            continue
        header = match[1] or match[2]
        other = rank("include/" + header if header.startswith("lifehedge/") else header)
        if other is None:
            faults.append(f"{name}:{number}: name {header} from the top of the project")
        elif other > own:
            faults.append(f"{name}:{number}: {ORDER[own]} must not include {ORDER[other]}")
        elif name.startswith("include/") and other != own:
            faults.append(f"{name}:{number}: a public header must not include {header}")
    return faults


def main() -> int:
    root = Path(sys.argv[1] if len(sys.argv) > 1 else Path(__file__).parent.parent)
    faults = [
        fault
        for top in ("kernels", "include", "host")
        for file in sorted((root / top).rglob("*"))
        if file.suffix in (".hpp", ".cpp", ".cuh", ".cu")
        for fault in faults_in(file, file.relative_to(root).as_posix())
    ]
    for fault in faults:
        print(fault, file=sys.stderr)
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
