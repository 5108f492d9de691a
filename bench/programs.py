"""Runs lifehedge for the benchmarks, and lays out their times."""

import json
import os
import subprocess
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

ROOT = Path(__file__).resolve().parent.parent


@dataclass
class Run:
    seconds: float
    megabytes: float
    result: dict[str, Any]


def lifehedge(*arguments: str | Path) -> Run:
    """Times the whole process, from reading the study to printing the result."""
    command = [ROOT / "build/bin/lifehedge", *arguments, "--json", "--backend", "cpu"]
    start = time.perf_counter()
    # A child's own count would include this process's memory, from before its program was loaded.
    done = subprocess.run(
        ["/usr/bin/time", "--format=%M", *command], capture_output=True, text=True, check=True
    )
    seconds = time.perf_counter() - start
    return Run(seconds, int(done.stderr.split()[-1]) / 1024, json.loads(done.stdout))


def machine(run: Run) -> str:
    lines = Path("/proc/cpuinfo").read_text().splitlines()
    name = next((line.split(":")[1].strip() for line in lines if "model name" in line), "unknown")
    cores = len(os.sched_getaffinity(0))
    return f"{name}, {cores} cores, {run.result['run']['device']}; NumPy {np.__version__}"


def compare(programs: dict[str, Callable[[], float]], rounds: int) -> None:
    """Prints a table. The programs take turns, so that a spell of load falls on all alike."""
    times = [{name: run() for name, run in programs.items()} for _ in range(rounds)]
    print(f"| Program | Best of {rounds}, seconds | Worst | Best, over the first's |")
    print("| --- | --- | --- | --- |")
    first = min(turn[next(iter(programs))] for turn in times)
    for name in programs:
        own = [turn[name] for turn in times]
        print(f"| {name} | {min(own):.3g} | {max(own):.3g} | {min(own) / first:.3g} |", flush=True)
