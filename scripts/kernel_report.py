"""Prints what the assembler makes of each CUDA kernel: kernel_report.py [BUILD_FOLDER].

Each cell is the registers and theoretical occupancy of a single-precision kernel, and for a
compiled one its machine instructions. It reads what scripts/test has compiled, so run that first.
It fails if a kernel spills registers, uses local memory or has an occupancy under a quarter, or if
its paths have double arithmetic anywhere but in the tile's own sums.
"""

import json
import re
import subprocess
import sys
import sysconfig
import tempfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
BUILD = Path(sys.argv[1]).resolve() if len(sys.argv) > 1 else ROOT / "build"
GENERAL = "kernels/cuda/passes_single.cu"
CUOBJDUMP = Path(sysconfig.get_path("purelib"), "nvidia/cu13/bin/cuobjdump")
NVDISASM = CUOBJDUMP.with_name("nvdisasm")
BLOCK_THREADS = 128
HEDGED_FUNDS = "instruments={e: {type: asset, asset: equity}, b: {type: asset, asset: bonds}}"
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
    instructions: int = 0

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
    command.append("--compile-only")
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


def check_doubles(file: Path, entries: list[str]) -> None:
    ptx = file.read_text()
    walks = [entry for entry in entries if "walk" in entry]
    if strays := set().union(*(stray_doubles(ptx, entry) for entry in walks)):
        sys.exit("Double arithmetic in single precision:\n" + "\n".join(sorted(strays)))


def assemble(file: Path, entries: list[str], architecture: int) -> dict[str, Kernel]:
    with tempfile.TemporaryDirectory() as folder:
        command = ["ptxas", f"-arch=sm_{architecture}", "-v", "--entry", ",".join(entries)]
        command += [str(file), "-o", f"{folder}/cubin"]
        report = subprocess.run(command, capture_output=True, text=True, check=False).stderr
        code = ""
        if entries == ["walk"]:
            code = subprocess.check_output([str(NVDISASM), "-c", f"{folder}/cubin"], text=True)
    length = len(re.findall(r"(?m)^\s+/\*[0-9a-f]+\*/\s+(?!NOP)\S", code))
    kernels = {
        entry["name"]: Kernel(
            int(entry["registers"]), max(int(entry["stack"]), int(entry["spills"])), 0, length
        )
        for entry in ENTRY.finditer(report)
    }
    if not entries or kernels.keys() != set(entries):
        sys.exit(f"the assembler did not report every kernel for sm_{architecture}:\n{report}")
    return kernels


def built_kernels(architecture: int) -> dict[str, Kernel]:
    """Those that the build has machine code of. Spilled registers count in the stack."""
    file = BUILD / "kernels/CMakeFiles/lifehedge_cuda.dir/cuda/passes_single.cu.o"
    command = [str(CUOBJDUMP), "--dump-resource-usage", f"-arch=sm_{architecture}", str(file)]
    usage = subprocess.run(command, capture_output=True, text=True, check=False).stdout
    found = re.findall(r"Function (\w+):\s+REG:(\d+) STACK:(\d+) SHARED:\d+ LOCAL:(\d+)", usage)
    return {name: Kernel(int(used), int(stack) + int(local)) for name, used, stack, local in found}


def general_kernels(folder: Path) -> dict[int, dict[str, Kernel]]:
    """By architecture, with the flagship's shared memory."""
    shared = {name: one["shared_bytes"] for name, one in passes_of("flagship", "--general").items()}
    shared |= {"sources": shared["replay"], "policies": 0, "statistics": STATISTICS_BYTES}
    # The build's own PTX names no lines of source, since those would hold its path.
    with_lines, plain = folder / "lines.ptx", folder / "plain.ptx"
    command = ["nvcc", "-std=c++20", "-O3", "-DNDEBUG", "-arch=compute_75", "-ptx", "-lineinfo"]
    subprocess.run([*command, f"-I{ROOT}", str(ROOT / GENERAL), "-o", str(with_lines)], check=True)
    entries = re.findall(r"\.entry (\w+)\(", with_lines.read_text())
    check_doubles(with_lines, entries)
    plain.write_text(re.sub(r"(?m)^\s*\.loc\s.*\n", "", with_lines.read_text()))

    def named(architecture: int) -> dict[str, Kernel]:
        found = built_kernels(architecture) or assemble(plain, entries, architecture)
        kernels = {}
        for entry in entries:
            which = re.search(r"PassE(\d)", entry)
            other = "policies" if "policy" in entry else "statistics"
            name = PASSES[int(which[1])] if which else other
            found[entry].shared_bytes = shared[name]
            kernels[f"General {name}"] = found[entry]
        return dict(sorted(kernels.items()))

    return {architecture: named(architecture) for architecture in MULTIPROCESSORS}


def compiled_kernels(architecture: int) -> dict[str, Kernel]:
    kernels = {}
    # The annuities' other passes are slow to compile, so the older GPUs go without.
    annuities = ("--set", HEDGED_FUNDS, "--all-passes") if architecture >= 90 else ("--value",)
    for workload, *options in (("flagship",), ("annuities", *annuities)):
        with tempfile.TemporaryDirectory() as folder:
            options += ["--architecture", str(architecture), "--listing", folder]
            for name, figures in passes_of(workload, *options).items():
                if figures["kernel"] == "compiled":
                    file = Path(folder, f"{name}.ptx")
                    check_doubles(file, ["walk"])
                    kernel = assemble(file, ["walk"], architecture)["walk"]
                    kernel.shared_bytes = figures["shared_bytes"]
                    kernels[f"Compiled {name}, {workload}"] = kernel
    return kernels


def main() -> int:
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(2) as pool:
        general = pool.submit(general_kernels, Path(folder))
        compiled = list(pool.map(compiled_kernels, MULTIPROCESSORS))
        reports = [a | b for a, b in zip(compiled, general.result().values(), strict=True)]
    print("| Kernel | Shared bytes | " + " | ".join(f"sm_{a}" for a in MULTIPROCESSORS) + " |")
    print("| --- " * (2 + len(MULTIPROCESSORS)) + "|")
    faults = []
    for name, first in reports[list(MULTIPROCESSORS).index(90)].items():
        cells = [name, f"{first.shared_bytes:,}"]
        for architecture, report in zip(MULTIPROCESSORS, reports, strict=True):
            if (kernel := report.get(name)) is None:
                cells.append("")
                continue
            cells.append(f"{kernel.registers}, {kernel.occupancy(architecture):.0%}")
            cells[-1] += f", {kernel.instructions}" if kernel.instructions else ""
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
