"""Runs clang-tidy on every source file of a build: tidy.py BUILD_FOLDER.

Most of clang-tidy's time goes on the libraries' headers, so files are checked a few units at a
time, each one file that includes many. The CUDA sources are checked as C++, and those that are
compiled for each instruction set are checked for one. The library must also compile as a single
unit, as a quick build on one core has it.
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
# The folders that include path code are one unit of host, and the rest another.
ENGINE = ("plan", "solve", "run", "results", "analytic", "engine", "diagnostics")
# These are programs or libraries of their own, or configure a library before they include it.
ALONE = ("main", "count_instructions", "curand_test", "faulty_mpi", "user")
GCC_ONLY = ("-Wno-restrict", "-Werror")


@dataclass
class Unit:
    sources: list[Path] = field(default_factory=list)
    flags: dict[tuple[str, ...], None] = field(default_factory=dict)  # an ordered set

    def add(self, source: Path, command: str) -> None:
        self.sources.append(source)
        # nvcc's options mean nothing to clang, and the C++ files beside these have the rest.
        words = iter(shlex.split(command) if source.suffix != ".cu" else [])
        for word in words:
            if word in WITH_ARGUMENT:
                self.flags[word, next(words)] = None
            elif word.startswith(("-D", "-I", "-W", "-std=")) and word not in GCC_ONLY:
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
    if top == "host":
        return "engine" if folder in ENGINE else "host"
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


def check(file: Path, unit: Unit) -> bool:
    file.write_text("".join(f'#include "{source}"  // NOLINT\n' for source in unit.sources))
    command = ["clang-tidy", "--quiet", f"--config-file={ROOT}/.clang-tidy", str(file), "--"]
    command += [word for flag in unit.flags for word in flag]
    start = time.monotonic()
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    print(f"clang-tidy: {file.stem} took {time.monotonic() - start:.0f} s", flush=True)
    if done.returncode != 0:
        print(done.stdout + done.stderr, flush=True)
    return done.returncode == 0


def compiles_as_one(build: Path) -> bool:
    entries = json.loads((build / "compile_commands.json").read_text())
    units = [entry for entry in entries if "/lifehedge.dir/" in entry["command"]]
    whole = Unit()
    for entry in units:
        for source in sources_of(Path(entry["file"]).resolve()):
            whole.add(source, entry["command"])
    file = build / "tidy/library.cpp"
    file.write_text("".join(f'#include "{source}"\n' for source in whole.sources))
    flags = [word for flag in whole.flags for word in flag if not word.startswith("-W")]
    compiler = shlex.split(units[0]["command"])[0]
    return subprocess.run([compiler, "-fsyntax-only", *flags, file], check=False).returncode == 0


def main() -> int:
    build = Path(sys.argv[1]).resolve()
    (build / "tidy").mkdir(exist_ok=True)
    units = sorted(units_of(build).items(), key=lambda item: -len(item[1].sources))
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        as_one = pool.submit(compiles_as_one, build)
        clean = list(pool.map(lambda item: check(build / f"tidy/{item[0]}.cpp", item[1]), units))
    files = sum(len(unit.sources) for _, unit in units)
    print(f"clang-tidy: {sum(clean)} of {len(clean)} units are clean, with {files} source files")
    return 0 if all(clean) and as_one.result() else 1


if __name__ == "__main__":
    sys.exit(main())
