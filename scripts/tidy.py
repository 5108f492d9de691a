"""Runs clang-tidy on every source file of a build: tidy.py BUILD_FOLDER.

Most of clang-tidy's time goes on the libraries' headers, so files that are compiled alike are
checked together, as one file that includes them. The CUDA sources are checked as the emulator
compiles them.
"""

import json
import os
import shlex
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
GCC_ONLY = {"-fschedule-insns", "-fsched-pressure", "-Wno-restrict", "-Werror", "-fsanitize=thread"}


def flags_of(command: str) -> tuple[str, ...]:
    words = shlex.split(command)
    return tuple(word for word in words[1 : words.index("-o")] if word not in GCC_ONLY)


def units_of(build: Path) -> dict[tuple[Path, tuple[str, ...]], list[Path]]:
    """The source files by their folder and their flags."""
    units: dict[tuple[Path, tuple[str, ...]], list[Path]] = {}
    for entry in json.loads((build / "compile_commands.json").read_text()):
        source = Path(entry["file"])
        if build not in source.parents and "nvcc" not in entry["command"].split()[0]:
            top = ROOT.joinpath(*source.relative_to(ROOT).parts[:2])
            folder = top if top.is_dir() else top.parent
            units.setdefault((folder, flags_of(entry["command"])), []).append(source)
    return units


def check(unit: Path, flags: tuple[str, ...]) -> bool:
    done = subprocess.run(
        ["clang-tidy", "--quiet", f"--config-file={ROOT}/.clang-tidy", unit, "--", *flags],
        capture_output=True,
        text=True,
        check=False,
    )
    if done.returncode != 0:
        print(done.stdout + done.stderr, flush=True)
    return done.returncode == 0


def main() -> int:
    build = Path(sys.argv[1]).resolve()
    (build / "tidy").mkdir(exist_ok=True)
    jobs = []
    units = sorted(units_of(build).items(), key=lambda unit: -len(unit[1]))
    for number, ((_, flags), sources) in enumerate(units):
        unit = build / "tidy" / f"unit{number}.cpp"
        unit.write_text("".join(f'#include "{source}"  // NOLINT\n' for source in sources))
        jobs.append((unit, flags))
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        clean = list(pool.map(lambda job: check(*job), jobs))
    print(f"clang-tidy: {sum(clean)} of {len(clean)} units are clean")
    return 0 if all(clean) else 1


if __name__ == "__main__":
    sys.exit(main())
