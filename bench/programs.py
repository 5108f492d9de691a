"""Runs lifehedge for the benchmarks, and lays out their times."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from importlib.metadata import version
from multiprocessing import get_context
from pathlib import Path
from typing import Any, TypeVar

from threadpoolctl import threadpool_limits

ROOT = Path(__file__).resolve().parent.parent
PROGRAM = ROOT / "build/bin/lifehedge"
CORES = len(os.sched_getaffinity(0))
# Each runs once, checks its answer, and returns its seconds.
Programs = dict[str, Callable[[], float]]


@dataclass
class Run:
    seconds: float
    megabytes: float
    result: dict[str, Any]


def lifehedge(*arguments: str | Path, target: str = "", out: Path | None = None) -> Run:
    """Times the whole process, from reading the study to printing the result or writing it."""
    command = [PROGRAM, *arguments, *(["--out", out] if out else ["--json"]), "--backend", "cpu"]
    environment = os.environ | ({"LIFEHEDGE_CPU_TARGET": target} if target else {})
    start = time.perf_counter()
    # A child's own count would include this process's memory, from before its program was loaded.
    done = subprocess.run(
        ["/usr/bin/time", "--format=%M", *command],
        capture_output=True,
        text=True,
        check=False,
        env=environment,
    )
    seconds = time.perf_counter() - start
    if done.returncode != 0:
        sys.exit(done.stderr)
    result = json.loads((out / "results.json").read_text() if out else done.stdout)
    # `check` gives only their number.
    if arguments[0] != "check":
        del result["model_points"][1_000:]
    return Run(seconds, int(done.stderr.split()[-1]) / 1024, result)


T = TypeVar("T")


def timed(work: Callable[[], T]) -> tuple[float, T]:
    start = time.perf_counter()
    found = work()
    return time.perf_counter() - start, found


@contextmanager
def workers(count: int, compiled: bool) -> Iterator[Executor]:
    """Threads for compiled code, and processes for NumPy. Each keeps BLAS to its own core."""
    pool = (
        ThreadPoolExecutor(count)
        if compiled
        else ProcessPoolExecutor(count, get_context("spawn"), threadpool_limits, (1,))
    )
    with threadpool_limits(1), pool:
        yield pool


def check(name: str, estimate: float, error: float, exact: float, bias: float) -> None:
    """Stops unless within four standard errors and a relative bias, so a wrong run cannot count."""
    if not abs(estimate - exact) <= 4 * error + bias * abs(exact):
        sys.exit(f"{name} is {estimate:.10g} ± {error:.2g}, and should be {exact:.10g}")


def machine(run: Run, *packages: str) -> str:
    devices = subprocess.check_output([PROGRAM, "devices", "--json"])
    name = json.loads(devices)["cpu"]["name"]
    versions = [f"{package} {version(package)}" for package in packages]
    return ", ".join([name, f"{CORES} cores", run.result["run"]["device"], *versions])


def compare(programs: Programs, rounds: int) -> None:
    """Prints a table. The programs take turns, so that a spell of load falls on all alike."""
    times = [{name: run() for name, run in programs.items()} for _ in range(rounds)]
    print(f"| Program | Best of {rounds}, seconds | Worst | Best, over the first's |")
    print("| --- | --- | --- | --- |")
    first = min(turn[next(iter(programs))] for turn in times)
    for name in programs:
        own = [turn[name] for turn in times]
        print(f"| {name} | {min(own):.3g} | {max(own):.3g} | {min(own) / first:.3g} |", flush=True)
