"""Times what each feature adds to the flagship, and finds its memory: bench/run features."""

import sys
import tempfile

import numpy as np

import flagship_numpy
from flagship import EXACT, hedge, run_peer
from programs import ROOT, Programs, compare, lifehedge, machine

ROUNDS = 3
# What the closed form's strategy leaves when it trades continuously.
CONTINUOUS = EXACT | {"residual": 766_617_975.0}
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


def main() -> None:
    paths = int(sys.argv[1]) if len(sys.argv) > 1 else 200_000
    programs: Programs = {
        "The flagship": lambda: hedge(paths).seconds,
        "Double precision": lambda: hedge(paths, "--precision=double").seconds,
        "Three states": lambda: hedge(paths, *THREE_STATES).seconds,
        "Three hidden regimes": lambda: hedge(paths, *HIDDEN).seconds,
        "One strategy": lambda: hedge(paths, ONE_STRATEGY).seconds,
        "Five strategies": lambda: hedge(paths, FIVE_STRATEGIES).seconds,
        "Closed form": lambda: hedge(1_000_000, "--method=analytic", answers=CONTINUOUS).seconds,
        "`check`": lambda: lifehedge("check", ROOT / "configs/flagship.yaml").seconds,
        "NumPy, double, one core": lambda: run_peer(flagship_numpy.peer(np.float64), paths, 1),
    }
    first = hedge(paths)
    print(f"Features: {paths:,} paths on {machine(first)}\n")
    compare(programs, ROUNDS)
    print("\n| Paths | Peak memory, MB |\n| --- | --- |")
    print(f"| {paths:,} | {first.megabytes:.1f} |")
    with tempfile.TemporaryDirectory() as folder:
        for count in (1_000_000, 10_000_000):
            run = hedge(count, ONE_STRATEGY, "--out", folder)
            print(f"| {count:,}, with a strategy and --out | {run.megabytes:.1f} |")


if __name__ == "__main__":
    main()
