"""Times the flagship's fit and replay in lifehedge and in NumPy, in one run: bench/run flagship.

Each answer is checked against the exact one, so a fast wrong run cannot count. lifehedge is timed
as a whole process, from reading the study to printing the result. NumPy is timed after its imports.
"""

import sys
import tempfile
import time
from collections.abc import Callable
from typing import Any

import numpy as np

import flagship_numpy
from programs import ROOT, Run, compare, lifehedge, machine

ROUNDS = 3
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
ONE_STRATEGY = "--set=strategies={same: fitted}"
FIVE_STRATEGIES = (
    "--set=strategies={same: fitted, fund: {instruments: [fund]}, plain: delta,"
    " exact: closed_form, quarterly: {rebalance: 4, costs: 0.001}}"
)
Exact = dict[str, float]


def check(name: str, found: dict[str, Any], answers: Exact = EXACT) -> None:
    for key, exact in answers.items():
        estimate, error = found[key]
        if abs(estimate - exact) > 4 * error + (0.01 if key == "residual" else 1e-7) * exact:
            sys.exit(f"{name}: {key} is {estimate:.8g} ± {error:.2g}, and should be {exact:.8g}")


def hedge(paths: int, *options: str, answers: Exact = EXACT) -> Run:
    run = lifehedge("hedge", ROOT / "configs/flagship.yaml", f"--paths={paths}", *options)
    found = {"value": run.result["value"], "residual": run.result["risk"]["residual"]}
    check("lifehedge", {key: (x["estimate"], x["std_error"]) for key, x in found.items()}, answers)
    return run


def run_numpy(paths: int, real: type) -> float:
    start = time.perf_counter()
    found = flagship_numpy.hedge(paths, real)
    seconds = time.perf_counter() - start
    check("NumPy", found)
    return seconds


def main() -> None:
    paths = int(sys.argv[1]) if len(sys.argv) > 1 else 200_000
    programs: dict[str, Callable[[], float]] = {
        "lifehedge": lambda: hedge(paths).seconds,
        "lifehedge, one thread": lambda: hedge(paths, "--threads=1").seconds,
        "lifehedge, double": lambda: hedge(paths, "--precision=double").seconds,
        "lifehedge, three states": lambda: hedge(paths, *THREE_STATES).seconds,
        "lifehedge, three hidden regimes": lambda: hedge(paths, *HIDDEN).seconds,
        "lifehedge, one strategy": lambda: hedge(paths, ONE_STRATEGY).seconds,
        "lifehedge, five strategies": lambda: hedge(paths, FIVE_STRATEGIES).seconds,
        "lifehedge, a million paths": lambda: hedge(1_000_000).seconds,
        "lifehedge, closed form": lambda: (
            hedge(1_000_000, "--method=analytic", answers=CONTINUOUS).seconds
        ),
        "NumPy, double": lambda: run_numpy(paths, np.float64),
        "NumPy, single": lambda: run_numpy(paths, np.float32),
    }
    first = hedge(paths)
    print(f"The flagship: {paths:,} paths on {machine(first)}\n")
    compare(programs, ROUNDS)
    print("\n| Paths | Peak memory, MB |\n| --- | --- |")
    print(f"| {paths:,} | {first.megabytes:.1f} |")
    with tempfile.TemporaryDirectory() as folder:
        for count in (1_000_000, 10_000_000):
            run = hedge(count, ONE_STRATEGY, "--out", folder)
            print(f"| {count:,}, with a strategy and --out | {run.megabytes:.1f} |")


if __name__ == "__main__":
    main()
