"""Prints what the assembler makes of each CUDA kernel: kernel_report.py [BUILD_FOLDER].

Each cell is the registers and theoretical occupancy of a single-precision kernel. It reads what
scripts/test has compiled and kept, so run that first. It fails if a kernel spills registers, uses
local memory or has an occupancy under a quarter, or if its paths have double arithmetic anywhere
but in the tile's own sums.
"""

import json
import re
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
BUILD = Path(sys.argv[1]).resolve() if len(sys.argv) > 1 else ROOT / "build"
BLOCK_THREADS = 128
PASSES = ("value", "fit", "replay", "risk", "pricing", "sources")
REGISTERS = 65_536
STATISTICS_BYTES = 6_144
LEAST_OCCUPANCY = 0.25
# A multiprocessor's threads, its shared memory, and what each block reserves of that, from the
# table of compute capabilities in NVIDIA's programming guide.
MULTIPROCESSORS = {
    75: (1024, 64 * 1024, 0),
    80: (2048, 164 * 1024, 1024),
    90: (2048, 228 * 1024, 1024),
    100: (2048, 228 * 1024, 1024),
}
# The tile's sums, and the toolkit's shuffles and atomics that they use.
SUMS = re.compile(r"device_tile|block_sums|sm_\d+_(intrinsics|atomic_functions)|builtin_header")
ENTRY = re.compile(
    r"entry function '(?P<name>\w+)'.*?(?P<stack>\d+) bytes stack frame, "
    r"(?P<spills>\d+) bytes spill stores.*?Used (?P<registers>\d+) registers",
    re.DOTALL,
)


@dataclass
class Kernel:
    registers: int
    local_bytes: int
    shared_bytes: int = 0

    def occupancy(self, architecture: int) -> float:
        threads, shared, reserved = MULTIPROCESSORS[architecture]
        allotted = -(-self.registers // 8) * 8
        blocks = min(
            threads // BLOCK_THREADS,
            REGISTERS // (allotted * BLOCK_THREADS),
            shared // max(self.shared_bytes + reserved, 1),
        )
        return blocks * BLOCK_THREADS / threads


def passes_of(workload: str, *options: str) -> dict[str, Any]:
    command = [str(BUILD / "bin/count_instructions"), workload, "--paths", "128", *options]
    return dict(json.loads(subprocess.check_output(command))["passes"])


def stray_doubles(ptx: str, entry: str) -> set[str]:
    """The lines of source that put a double into a kernel."""
    files = dict(re.findall(r'\.file\s+(\d+) "(.+?)"', ptx))
    text = ptx.split(f".entry {entry}(")[1].split(".entry ")[0]
    lines = re.findall(r"\.loc\s+(\d+) (\d+)(.*?)(?=\.loc\s|\Z)", text, re.S)
    if not lines:
        sys.exit(f"the PTX of {entry} has no lines of source")
    # The zero that starts a sum is put down to whatever code is near.
    return {
        f"{files[file]}:{line}"
        for file, line, code in lines
        if re.search(r"(?<!mov)\.f64", code) and not SUMS.search(files[file])
    }


def assemble(file: Path, entries: list[str], architecture: int) -> dict[str, Kernel]:
    ptx = file.read_text()
    walks = [entry for entry in entries if "walk" in entry]
    if strays := set().union(*(stray_doubles(ptx, entry) for entry in walks)):
        sys.exit("Double arithmetic in single precision:\n" + "\n".join(sorted(strays)))
    with tempfile.TemporaryDirectory() as folder:
        command = ["ptxas", f"-arch=sm_{architecture}", "-v", "--entry", ",".join(entries)]
        command += [str(file), "-o", f"{folder}/cubin"]
        report = subprocess.run(command, capture_output=True, text=True, check=False).stderr
    kernels = {
        entry["name"]: Kernel(
            int(entry["registers"]), max(int(entry["stack"]), int(entry["spills"]))
        )
        for entry in ENTRY.finditer(report)
    }
    if not entries or kernels.keys() != set(entries):
        sys.exit(f"the assembler did not report every kernel for sm_{architecture}:\n{report}")
    return kernels


def ptx_for(architecture: int) -> Path:
    """The build's newest PTX that this architecture can run, as its driver would."""
    targets = {}
    for file in (BUILD / "ptx").glob("passes*.ptx"):
        if target := re.search(r"^\.target sm_(\d+)", file.read_text(), re.MULTILINE):
            targets[int(target[1])] = file
    usable = [target for target in targets if target <= architecture]
    if not usable:
        sys.exit(f"{BUILD}/ptx has no PTX for sm_{architecture}; run scripts/test")
    return targets[max(usable)]


def general_kernels(architecture: int) -> dict[str, Kernel]:
    """With the flagship's shared memory."""
    shared = {name: one["shared_bytes"] for name, one in passes_of("flagship", "--general").items()}
    shared |= {"sources": shared["replay"], "policies": 0, "statistics": STATISTICS_BYTES}
    file = ptx_for(architecture)
    entries = re.findall(r"\.entry (\w+fEEv\w+)\(", file.read_text())
    kernels = {}
    for entry, kernel in assemble(file, entries, architecture).items():
        which = re.search(r"PassE(\d)", entry)
        name = PASSES[int(which[1])] if which else "policies" if "policy" in entry else "statistics"
        kernel.shared_bytes = shared[name]
        kernels[f"General {name}"] = kernel
    return dict(sorted(kernels.items()))


def compiled_kernels(architecture: int) -> dict[str, Kernel]:
    kernels = {}
    for workload, *options in (("flagship",), ("annuities", "--value")):
        with tempfile.TemporaryDirectory() as folder:
            options += ["--architecture", str(architecture), "--listing", folder]
            for name, figures in passes_of(workload, *options).items():
                if figures["kernel"] == "compiled":
                    kernel = assemble(Path(folder, f"{name}.ptx"), ["walk"], architecture)["walk"]
                    kernel.shared_bytes = figures["shared_bytes"]
                    kernels[f"Compiled {name}, {workload}"] = kernel
    return kernels


def main() -> int:
    with ThreadPoolExecutor(2) as pool:
        reports = list(
            pool.map(lambda a: compiled_kernels(a) | general_kernels(a), MULTIPROCESSORS)
        )
    print("| Kernel | Shared bytes | " + " | ".join(f"sm_{a}" for a in MULTIPROCESSORS) + " |")
    print("| --- " * (2 + len(MULTIPROCESSORS)) + "|")
    faults = []
    for name, first in reports[0].items():
        cells = [name, f"{first.shared_bytes:,}"]
        for architecture, report in zip(MULTIPROCESSORS, reports, strict=True):
            kernel = report[name]
            cells.append(f"{kernel.registers}, {kernel.occupancy(architecture):.0%}")
            if kernel.local_bytes > 0:
                faults.append(f"{name} uses {kernel.local_bytes} local bytes on sm_{architecture}")
            if kernel.occupancy(architecture) < LEAST_OCCUPANCY:
                faults.append(f"{name} has too low an occupancy on sm_{architecture}")
        print("| " + " | ".join(cells) + " |")
    for fault in faults:
        print(fault, file=sys.stderr)
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
