"""Finds how much of three large jobs runs on only one core: bench/run serial.

A GPU and more cores shorten all the rest. If a job's serial part takes s seconds and the rest keeps
n cores busy, then it takes w seconds and n (w - s) + s CPU seconds, which gives s.
"""

import os
import sys
import tempfile
import time
from pathlib import Path

from annuities import write_annuities
from programs import CORES, PROGRAM, ROOT

ROUNDS = 2


def serial_seconds(arguments: list[str]) -> tuple[float, float]:
    """Returns the serial seconds and the CPU seconds of a run that only prints its summary."""
    quiet = [(os.POSIX_SPAWN_OPEN, 1, os.devnull, os.O_WRONLY, 0)]
    start = time.perf_counter()
    command = [str(PROGRAM), *arguments, "--backend=cpu"]
    _, status, usage = os.wait4(os.posix_spawn(PROGRAM, command, os.environ, file_actions=quiet), 0)
    seconds, cpu_seconds = time.perf_counter() - start, usage.ru_utime + usage.ru_stime
    if status != 0:
        sys.exit(f"{arguments} failed")
    return (CORES * seconds - cpu_seconds) / (CORES - 1), cpu_seconds


def main() -> None:
    if CORES == 1:
        print("The serial part cannot be found on one core")
        return
    with tempfile.TemporaryDirectory() as folder:
        million, fifth = (write_annuities(Path(folder, str(n)), n) for n in (1_000_000, 200_000))
        value = ["value", str(million), "--target-error=0.02%"]
        jobs = {
            "A million annuities' value, to 0.02%": value,
            "With --sensitivities": [*value, "--sensitivities"],
            "The hedge of 200,000, on 10,000 paths": ["hedge", str(fifth), "--paths=10000"],
            "The flagship, on 10 million paths": [
                "hedge",
                str(ROOT / "configs/flagship.yaml"),
                "--paths=10000000",
            ],
        }
        print(f"| Job | Serial seconds, best of {ROUNDS} | CPU seconds | One part in |")
        print("| --- | --- | --- | --- |")
        for name, arguments in jobs.items():
            serial, cpu = min(serial_seconds(arguments) for _ in range(ROUNDS))
            print(f"| {name} | {serial:.2f} | {cpu:.3g} | {cpu / serial:.0f} |", flush=True)


if __name__ == "__main__":
    main()
