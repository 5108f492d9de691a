"""Runs clang-tidy on every source file of a build: tidy.py BUILD_FOLDER.

Much of clang-tidy's time goes on parsing the libraries' headers, so files are checked a few units
at a time, each one file that includes many. The CUDA sources are checked as C++, and those that are
compiled for each instruction set are checked for one.
"""

import json
import os
import re
import shlex
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
WITH_ARGUMENT = ("-isystem", "-include")
# These are programs or libraries of their own, or configure a library before they include it.
ALONE = ("main", "count_instructions", "curand_test", "faulty_mpi", "user")
LEFT_OUT = ("-Wno-restrict", "-Werror", "-DNB_BACKEND_PYPI=nanobind-backend")
# The static analyser follows paths through included source files only if the file that includes
# them has this word in its name.
UNIT = "UnifiedSource"
# It gives up on a function after this many steps, and takes the standard library's word for what
# that does. Its own defaults would make it the longest stage of CI.
ANALYSER = "max-nodes=2500,c++-stdlib-inlining=false"
# libstdc++ 12 calls a function that it has deprecated itself; GCC still reports the project's own
# such calls. The analyser takes Eigen's choice between the stack and the heap for a leak.
FOR_LIBRARIES = ["-Wno-deprecated-declarations", f"-DEIGEN_STACK_ALLOCATION_LIMIT={2**64 - 1}UL"]
PLANTED = """int first(const int* values) { return values == nullptr ? *values : 0; }\n"""


@dataclass
class Unit:
    sources: list[Path] = field(default_factory=list)
    flags: dict[tuple[str, ...], None] = field(default_factory=dict)  # an ordered set

    def add(self, source: Path, command: str) -> None:
        if source not in self.sources:
            self.sources.append(source)
        # nvcc's options mean nothing to clang, and the C++ files beside these have the rest.
        words = iter(shlex.split(command) if source.suffix != ".cu" else [])
        for word in words:
            if word in WITH_ARGUMENT:
                self.flags[word, next(words)] = None
            elif word.startswith(("-D", "-I", "-W", "-std=")) and word not in LEFT_OUT:
                self.flags[(word,)] = None


def unit_name(source: Path, command: str) -> str | None:
    if "LIFEHEDGE_TARGET_NAME" in command:
        return "lanes" if "HWY_AVX2" in command else None
    top, folder, *_ = source.relative_to(ROOT).parts
    if source.suffix == ".cu" or (folder == "cuda" and source.name != "absent.cpp"):
        return "cuda"
    if top == "tests" and source.parent.name in ("mock", "ptx"):
        return "interpreter"
    if top == "tests":
        if source.parent.parent.name == "release":
            return "release " + source.parent.name
        return source.stem if source.stem in ALONE else "tests"
    if top == "host" and "lifehedge.dir" in command:
        return "library"
    if top == "host" and source.name != "main.cpp" and source.parent.name != "ranks":
        return "studies"
    if source.match("ranks/absent.cpp"):
        return "rest" if "lifehedge_program.dir" in command else None
    return "python" if top == "python" else "rest"


def sources_of(file: Path) -> list[Path]:
    """The file itself, or those that CMake has gathered in it."""
    if file.parent.name != "Unity":
        return [file]
    return [Path(name).resolve() for name in re.findall(r'#include "(.+)"', file.read_text())]


def units_of(build: Path) -> dict[str, Unit]:
    units: dict[str, Unit] = {}
    # scripts/wheel builds the Python extension in a folder of its own.
    lists = [build / "compile_commands.json", *build.glob("wheel/*/compile_commands.json")]
    for entry in [entry for file in lists for entry in json.loads(file.read_text())]:
        for source in sources_of(Path(entry["file"]).resolve()):
            is_own = ROOT in source.parents and not any(
                folder in source.parents for folder in (build, ROOT / "build-python")
            )
            if is_own and (name := unit_name(source, entry["command"])):
                units.setdefault(name, Unit()).add(source, entry["command"])
    if cuda := units.get("cuda"):
        for folder in [flag[1] for flag in cuda.flags if flag[0] == "-isystem"]:
            cuda.flags["-isystem", f"{folder}/cccl"] = None
        cuda.flags["-DTHRUST_DEVICE_SYSTEM=THRUST_DEVICE_SYSTEM_CPP",] = None
        cuda.flags["-include", f"{ROOT}/scripts/cuda_for_tidy.hpp"] = None
    # bench/run compiles this itself.
    units.setdefault("quantlib", Unit()).add(ROOT / "bench/quantlib_paths.cpp", "-std=c++20")
    return units


def findings(folder: Path, name: str, unit: Unit) -> str:
    """What clang-tidy has against a unit, which is nothing if the unit is clean."""
    file = folder / f"{UNIT} {name}.cpp"
    file.write_text("".join(f'#include "{source}"  // NOLINT\n' for source in unit.sources))
    command = ["clang-tidy-22", "--quiet", f"--config-file={ROOT}/.clang-tidy", str(file), "--"]
    command += ["-Xclang", "-analyzer-config", "-Xclang", ANALYSER]
    command += [word for flag in unit.flags for word in flag] + FOR_LIBRARIES
    start = time.monotonic()
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    print(f"clang-tidy: {name} took {time.monotonic() - start:.0f} s", flush=True)
    if done.returncode == 0:
        return ""
    return f"{done.stdout}{done.stderr}clang-tidy ended with status {done.returncode}\n"


def finds_planted_fault(folder: Path) -> bool:
    # Findings are shown only in folders that are named as the project's are.
    source = folder / "host/planted.cpp"
    source.parent.mkdir(exist_ok=True)
    source.write_text(PLANTED)
    return "core.NullDereference" in findings(folder, "a planted fault", Unit([source]))


def main() -> int:
    build = Path(sys.argv[1]).resolve()
    folder = build / "tidy"
    folder.mkdir(exist_ok=True)
    if not finds_planted_fault(folder):
        print("clang-tidy: the static analyser missed a planted null dereference")
        return 1
    units = sorted(units_of(build).items(), key=lambda item: -len(item[1].sources))
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        found = list(pool.map(lambda item: findings(folder, *item), units))
    print(*found, sep="", end="")
    files = sum(len(unit.sources) for _, unit in units)
    print(f"clang-tidy: {found.count('')} of {len(found)} units are clean, with {files} files")
    return 1 if any(found) else 0


if __name__ == "__main__":
    sys.exit(main())
