"""Times a hedge until its residual variance has a stated error: bench/run accuracy [PROGRAM].

PROGRAM is a flagship that is written by hand. It takes the number of paths, and is timed beside the
plain run. The peers are given the number of ordinary paths that reach the target, and a short fit.
"""

import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

from annuities import write_annuities
from features import THREE_STATES
from flagship import hedge, peers, run_peer
from programs import Programs, Run, check, compare, lifehedge, machine, timed

PLAIN_PATHS, PEER_FIT_PATHS, ANNUITIES = 1_000_000, 20_000, 1_000
TARGET = 0.005
AUTOMATIC_FIT = "--set=simulation.fit_paths=auto"


def to_target(run: Callable[..., Run], trial_paths: int) -> tuple[Programs, int]:
    """Returns three ways to reach the target, and the number of ordinary paths that it takes."""
    options = f"--target-risk-error={100 * TARGET:g}%", AUTOMATIC_FIT
    trial = run(f"--paths={trial_paths}", AUTOMATIC_FIT)
    estimate, error = trial.result["risk"]["residual"].values()
    paths = round(trial_paths * (error / estimate / TARGET) ** 2)

    def seconds(*own: str) -> float:
        found = run(*own)
        residual, own_error = found.result["risk"]["residual"].values()
        # Each fit's noise may add half a percent.
        check("The residual", residual, (error**2 + own_error**2) ** 0.5, estimate, 0.005)
        used = found.result["run"]
        print(f"{used['paths']:,} paths, {used['fit_paths']:,} to fit", file=sys.stderr)
        return found.seconds

    programs: Programs = {
        "lifehedge, with a target and an automatic fit": partial(seconds, *options),
        f"lifehedge, {paths:,} ordinary paths and an automatic fit": partial(
            seconds, f"--paths={paths}", AUTOMATIC_FIT
        ),
        "lifehedge, as many to fit as well": partial(seconds, f"--paths={paths}"),
    }
    return programs, paths


def flagship(*options: str) -> Run:
    return hedge(PLAIN_PATHS, *options)


def by_hand(program: str) -> float:
    return timed(lambda: subprocess.check_output([program, str(PLAIN_PATHS)]))[0]


def main() -> None:
    # A few rich paths carry the residual, so its error is known only from very many.
    programs, paths = to_target(flagship, 8 * PLAIN_PATHS)
    print(f"Time to accuracy, on {machine(flagship(), 'numpy', 'numba', 'jax')}\n")
    print("The flagship, to 0.5%\n")
    programs["lifehedge, the plain run on a million paths"] = lambda: flagship().seconds
    programs |= {
        f"{Path(name).name}, on a million paths": partial(by_hand, name) for name in sys.argv[1:]
    }
    compare(programs, 3)
    print("\nIts peers, to 0.5%\n")
    in_peers = {
        peer.name: partial(run_peer, peer, paths, fit_paths=PEER_FIT_PATHS) for peer in peers()
    }
    compare(dict([next(iter(programs.items()))]) | in_peers, 1)

    print("\nWith sickness and recovery, to 0.5%\n")
    compare(to_target(partial(flagship, *THREE_STATES), 8 * PLAIN_PATHS)[0], 2)

    print(f"\n{ANNUITIES:,} variable annuities, to 0.5%\n")
    with tempfile.TemporaryDirectory() as folder:
        study = write_annuities(Path(folder, "annuities"), ANNUITIES)
        compare(to_target(partial(lifehedge, "hedge", study), 30_000)[0], 1)


if __name__ == "__main__":
    main()
