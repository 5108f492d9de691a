"""Prints what the assembler makes of each CUDA kernel: kernel_report.py [ARCHITECTURE ...].

Each cell is registers and theoretical occupancy on the flagship study. It reads what scripts/test
has compiled and kept, so run that first.
Fails if a single-precision kernel spills registers or uses local memory, or if its paths have
double arithmetic anywhere but in the tile's own sums.
"""

import re
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
BLOCK_THREADS = 128
PASSES = ("value", "fit", "replay", "risk", "pricing", "sources")
REGISTERS = 65_536
# A multiprocessor's threads, its shared memory, and what each block reserves of that, from the
# table of compute capabilities in NVIDIA's programming guide.
MULTIPROCESSORS = {
    "75": (1024, 64 * 1024, 0),
    "80": (2048, 164 * 1024, 1024),
    "90": (2048, 228 * 1024, 1024),
    "100": (2048, 228 * 1024, 1024),
}
ENTRY = re.compile(
    r"entry function '(?P<name>\w+)' for 'sm_(?P<architecture>\d+)'"
    r".*?(?P<stack>\d+) bytes stack frame, "
    r"(?P<spills>\d+) bytes spill stores.*?Used (?P<registers>\d+) registers",
    re.DOTALL,
)


@dataclass
class Kernel:
    registers: int
    local_bytes: int


def shared_memory() -> dict[tuple[str, str], int]:
    command = [ROOT / "build/bin/shared_memory", ROOT / "configs/flagship.yaml"]
    rows = [line.split() for line in subprocess.check_output(command, text=True).splitlines()]
    return {(name, precision): int(size) for name, precision, size in rows}


def stray_doubles(ptx: str) -> set[str]:
    """The lines of source that put a double into a single-precision walk."""
    files = dict(re.findall(r'\.file\s+(\d+) "(.+?)"', ptx))
    walks = [e for e in re.split(r"\.entry ", ptx)[1:] if re.match(r"\w+walk_paths\w+fEEv", e)]
    if not files or not walks:
        sys.exit("the PTX has no lines of source, or no single-precision kernels")
    strays = set()
    for entry in walks:
        for file, line, code in re.findall(r"\.loc\s+(\d+) (\d+)(.*?)(?=\.loc\s|\Z)", entry, re.S):
            # The zero that starts a sum is put down to whatever code is near.
            if re.search(r"(?<!mov)\.f64", code) and not files[file].endswith("device_tile.cuh"):
                strays.add(f"{files[file]}:{line}")
    return strays


def ptx_for(architecture: str) -> Path:
    """The build's newest PTX that this architecture can run, as its driver would."""
    targets = {}
    for file in (ROOT / "build/ptx").glob("passes*.ptx"):
        if target := re.search(r"^\.target sm_(\d+)", file.read_text(), re.MULTILINE):
            targets[int(target[1])] = file
    usable = [target for target in targets if target <= int(architecture)]
    if not usable:
        sys.exit(f"build/ptx has no PTX for sm_{architecture}; run scripts/test")
    return targets[max(usable)]


def assemble(architecture: str) -> dict[tuple[str, str], Kernel]:
    ptx = ptx_for(architecture)
    if strays := stray_doubles(ptx.read_text()):
        sys.exit("Double arithmetic in single precision:\n" + "\n".join(sorted(strays)))
    report = (ROOT / "build/ptx/report.txt").read_text()
    if f"for 'sm_{architecture}'" not in report:
        with tempfile.TemporaryDirectory() as folder:
            command = ["ptxas", f"-arch=sm_{architecture}", "-v", str(ptx), "-o", f"{folder}/cubin"]
            report = subprocess.run(command, capture_output=True, text=True, check=False).stderr
    kernels = {}
    for entry in ENTRY.finditer(report):
        if entry["architecture"] != architecture:
            continue
        which = re.search(r"PassE(\d)", entry["name"])
        name = PASSES[int(which[1])] if which else "statistics"
        name = "policies" if "by_policy" in entry["name"] else name
        precision = "single" if "fEEv" in entry["name"] else "double"
        local_bytes = max(int(entry["stack"]), int(entry["spills"]))
        kernels[name, precision] = Kernel(int(entry["registers"]), local_bytes)
    if kernels.keys() != shared_memory().keys():
        sys.exit(f"the assembler did not report every kernel for sm_{architecture}:\n{report}")
    return kernels


def occupancy(kernel: Kernel, shared_bytes: int, architecture: str) -> float:
    threads, shared, reserved = MULTIPROCESSORS[architecture]
    allotted = -(-kernel.registers // 8) * 8
    blocks = min(
        threads // BLOCK_THREADS,
        REGISTERS // (allotted * BLOCK_THREADS),
        shared // max(shared_bytes + reserved, 1),
    )
    return blocks * BLOCK_THREADS / threads


def main() -> int:
    architectures = sys.argv[1:] or list(MULTIPROCESSORS)
    with ThreadPoolExecutor() as pool:
        reports = dict(zip(architectures, pool.map(assemble, architectures), strict=True))
    print("| Kernel | Shared bytes | " + " | ".join(f"sm_{a}" for a in architectures) + " |")
    print("| --- " * (2 + len(architectures)) + "|")
    spilled = False
    for key, shared_bytes in shared_memory().items():
        cells = [f"{key[0]}, {key[1]}", f"{shared_bytes:,}"]
        for architecture, report in reports.items():
            kernel = report[key]
            local = f", {kernel.local_bytes} B local" if kernel.local_bytes else ""
            share = occupancy(kernel, shared_bytes, architecture)
            cells.append(f"{kernel.registers}, {share:.0%}{local}")
            spilled |= key[1] == "single" and kernel.local_bytes > 0
        print("| " + " | ".join(cells) + " |")
    if spilled:
        print("A single-precision kernel spills registers or uses local memory.", file=sys.stderr)
    return 1 if spilled else 0


if __name__ == "__main__":
    sys.exit(main())
