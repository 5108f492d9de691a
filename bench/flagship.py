"""Times the flagship's fit and replay in lifehedge and in its peers: bench/run flagship [PATHS].

lifehedge is timed as a whole process, from reading the study to printing the result. The peers are
timed after their imports, their tables and their compilation.
"""

import sys
from functools import partial
from typing import Any

import numpy as np

import flagship_jax
import flagship_model
import flagship_numba
import flagship_numpy
from programs import CORES, ROOT, Programs, Run, check, compare, lifehedge, machine, timed, workers

ROUNDS = 2
# The closed form, and the variance that its strategy leaves when it trades monthly, which
# tests/host/diagnostics/reference_residual_test.cpp derives.
EXACT = {"value": 711_376.78, "residual": 828_779_373.0}
BIAS = {"value": 2e-5, "residual": 0.01}


def check_all(name: str, found: dict[str, Any], answers: dict[str, float]) -> None:
    for key, exact in answers.items():
        estimate, error = found[key]
        check(f"The {key} of {name}", estimate, error, exact, BIAS[key])


def hedge(paths: int, *options: str, answers: dict[str, float] = EXACT, target: str = "") -> Run:
    run = lifehedge(
        "hedge", ROOT / "configs/flagship.yaml", f"--paths={paths}", *options, target=target
    )
    found = {"value": run.result["value"], "residual": run.result["risk"]["residual"]}
    check_all(
        "lifehedge", {key: (x["estimate"], x["std_error"]) for key, x in found.items()}, answers
    )
    return run


def run_peer(
    peer: flagship_model.Peer, paths: int, cores: int = CORES, fit_paths: int = 0
) -> float:
    with workers(cores, peer.compiled) as pool:
        # This starts the workers, and compiles each pass for the size of its chunks.
        size = flagship_model.chunks(peer, paths, cores)[1]
        flagship_model.hedge(peer, cores * size, pool, cores)
        seconds, found = timed(lambda: flagship_model.hedge(peer, paths, pool, cores, fit_paths))
    check_all(peer.name, found, EXACT)
    return seconds


def peers() -> list[flagship_model.Peer]:
    in_numpy = map(flagship_numpy.peer, (np.float64, np.float32))
    return [*in_numpy, flagship_numba.peer(), flagship_jax.peer()]


def main() -> None:
    paths = int(sys.argv[1]) if len(sys.argv) > 1 else 1_000_000
    # The peers do not split the risk by its sources.
    ours = partial(
        hedge, paths, "--set=simulation.source_paths=0", "--set=simulation.avoidable_paths=0"
    )
    first = ours()
    programs: Programs = {
        "lifehedge": lambda: ours().seconds,
        "lifehedge, one thread": lambda: ours("--threads=1").seconds,
    }
    if "avx512" in first.result["run"]["device"]:
        programs["lifehedge, AVX2"] = lambda: ours(target="avx2").seconds
    programs |= {peer.name: partial(run_peer, peer, paths) for peer in peers()}
    print(f"The flagship: {paths:,} paths on {machine(first, 'numpy', 'numba', 'jax')}\n")
    compare(programs, ROUNDS)


if __name__ == "__main__":
    main()
