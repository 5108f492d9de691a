"""Times the flagship's fit and replay in lifehedge and in NumPy, in one run: bench/run [PATHS].

Each answer is checked against the exact one, so a fast wrong run cannot count. lifehedge is timed
as a whole process, from reading the study to printing the result. NumPy is timed after its imports.
"""

import json
import os
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

import flagship_numpy

ROOT = Path(__file__).resolve().parent.parent
ROUNDS = 5
# The closed form, and the variance that its strategy leaves when it trades monthly or continuously.
EXACT = {"value": 711_376.78, "residual": 829_652_673.0}
CONTINUOUS = {"value": 711_376.78, "residual": 766_617_975.0}


# The flagship with a state of sickness and recovery. The sick die and are paid like the rest, so
# the exact answer is the same, though the engine cannot know that.
THREE_STATES = (
    "--set=transitions.1={from: alive, to: sick, intensity: 0.02 * insured}",
    "--set=transitions.2={from: sick, to: alive, intensity: 0.3}",
    "--set=transitions.3={from: sick, to: dead, intensity: standard * insured}",
    "--set=products.endowment.1={at: maturity, in_state: sick, pay: 'max(fund, guarantee)'}",
)
# Three hidden regimes times the flagship's mortality. No closed form could check that, so their
# values are all but equal; the engine does the same work for any.
HIDDEN = (
    "--set=factors.frailty={process: regime, observed: false, values: [0.999, 1, 1.001],"
    " prior: [0.3, 0.4, 0.3], rates: [[0, 0.1, 0], [0.05, 0, 0.05], [0, 0.1, 0]]}",
    "--set=transitions.0.intensity=standard * insured * frailty",
)
Exact = dict[str, float]


def check(name: str, found: dict[str, Any], answers: Exact = EXACT) -> None:
    for key, exact in answers.items():
        estimate, error = found[key]
        if abs(estimate - exact) > 4 * error + (0.01 if key == "residual" else 1e-7) * exact:
            sys.exit(f"{name}: {key} is {estimate:.8g} ± {error:.2g}, and should be {exact:.8g}")


def run_lifehedge(paths: int, *options: str, answers: Exact = EXACT) -> tuple[float, float, str]:
    """The seconds, the peak memory in MB, and the instruction set."""
    command = [f"{ROOT}/build/bin/lifehedge", "hedge", f"{ROOT}/configs/flagship.yaml", "--json"]
    command += ["--backend", "cpu", "--paths", str(paths), *options]
    start = time.perf_counter()
    # A child's own count would include this process's memory, from before its program was loaded.
    done = subprocess.run(
        ["/usr/bin/time", "--format=%M", *command], capture_output=True, text=True, check=True
    )
    seconds = time.perf_counter() - start
    result = json.loads(done.stdout)
    found = {"value": result["value"], "residual": result["risk"]["residual"]}
    check("lifehedge", {key: (x["estimate"], x["std_error"]) for key, x in found.items()}, answers)
    return seconds, int(done.stderr.split()[-1]) / 1024, result["run"]["device"]


def run_numpy(paths: int, real: type) -> float:
    start = time.perf_counter()
    found = flagship_numpy.hedge(paths, real)
    seconds = time.perf_counter() - start
    check("NumPy", found)
    return seconds


def processor() -> str:
    lines = Path("/proc/cpuinfo").read_text().splitlines()
    return next((line.split(":")[1].strip() for line in lines if "model name" in line), "unknown")


def main() -> None:
    paths = int(sys.argv[1]) if len(sys.argv) > 1 else 200_000
    programs: dict[str, Callable[[], float]] = {
        "lifehedge": lambda: run_lifehedge(paths)[0],
        "lifehedge, one thread": lambda: run_lifehedge(paths, "--threads", "1")[0],
        "lifehedge, double": lambda: run_lifehedge(paths, "--precision", "double")[0],
        "lifehedge, three states": lambda: run_lifehedge(paths, *THREE_STATES)[0],
        "lifehedge, three hidden regimes": lambda: run_lifehedge(paths, *HIDDEN)[0],
        "lifehedge, a million paths": lambda: run_lifehedge(1_000_000)[0],
        "lifehedge, closed form": lambda: run_lifehedge(
            1_000_000, "--method=analytic", answers=CONTINUOUS
        )[0],
        "NumPy, double": lambda: run_numpy(paths, np.float64),
        "NumPy, single": lambda: run_numpy(paths, np.float32),
    }
    # The programs take turns, so that a spell of load on a shared machine falls on all alike.
    rounds = [{name: run() for name, run in programs.items()} for _ in range(ROUNDS)]
    _, memory, target = run_lifehedge(paths)
    cores = len(os.sched_getaffinity(0))
    print(f"{paths:,} paths on {processor()}, {cores} cores, {target}; NumPy {np.__version__}\n")
    print(f"| Program | Best of {ROUNDS}, seconds | Worst | Best, over lifehedge's |")
    print("| --- | --- | --- | --- |")
    ours = min(times["lifehedge"] for times in rounds)
    for name in programs:
        best, *_, worst = sorted(times[name] for times in rounds)
        print(f"| {name} | {best:.2f} | {worst:.2f} | {best / ours:.3g} |")
    tenfold = run_lifehedge(10 * paths)[1]
    print(f"\nPeak memory: {memory:.1f} MB, and {tenfold:.1f} MB at ten times the paths")


if __name__ == "__main__":
    main()
