"""Times large books of annuities to a stated accuracy: bench/run million [PROGRAM].

Every program gives small blocks of policies paths of their own. The peers are told how many, and
do not read the book or compile. PROGRAM is one more, written for this product alone: it takes the
book's file and the relative error, and prints the total and its standard error.
"""

import math
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

import annuities_jax
import annuities_numba
from annuities import BIAS, write_annuities, write_rows
from annuities_model import Annuities, OwnMethod, dying, make_annuities
from programs import CORES, Programs, Run, check, compare, lifehedge, machine, timed, workers

ERROR, ROUNDS = 2e-4, 2
# The fewest paths that meet the error on the smaller book, in the peers' blocks of 64.
PEER_PATHS = 192


class Book:
    def __init__(self, folder: Path, count: int) -> None:
        self.study = write_annuities(folder / str(count), count)
        self.count = count
        self.runs: dict[str, Run] = {}
        self.value: dict[str, float] = {}

    def ours(self, *options: str) -> float:
        run = lifehedge(
            "value",
            self.study,
            f"--target-error={100 * ERROR}%",
            *options,
            out=self.study.parent / "out",
        )
        self.runs[" ".join([f"{self.count:,}", *options])] = run
        self.value = run.result["value"]
        return run.seconds

    def check(self, name: str, total: float, error: float) -> None:
        if error > 1.05 * ERROR * total:
            sys.exit(f"{name} has an error of {error / total:.3%}")
        both = math.hypot(error, self.value["std_error"])
        check(f"{name}'s total", total, both, self.value["estimate"], BIAS)

    def theirs(self, name: str, method: OwnMethod) -> float:
        policies = np.array(make_annuities(self.count))
        # Policies of like terms share a block, and each core has its share of every term.
        blocks = np.argsort(policies[2]).reshape(-1, annuities_jax.OWN_BLOCK)
        shares = (blocks[core::CORES].ravel() for core in range(min(CORES, len(blocks))))
        parts = [Annuities(*policies[:, share]) for share in shares]
        few = make_annuities(annuities_jax.OWN_BLOCK)
        method(few, dying(few), PEER_PATHS)
        with workers(CORES, compiled=True) as pool:
            seconds, found = timed(
                lambda: list(pool.map(lambda part: method(part, dying(part), PEER_PATHS), parts))
            )
        total, variance = np.sum(found, axis=0)
        self.check(name, total, math.sqrt(variance))
        return seconds

    def given(self, program: str) -> float:
        command = [program, str(self.study.parent / "book.csv"), str(ERROR)]
        seconds, printed = timed(lambda: subprocess.check_output(command))
        self.check(program, *map(float, printed.split()[:2]))
        return seconds

    def programs(self) -> Programs:
        given: Programs = {Path(name).name: partial(self.given, name) for name in sys.argv[1:]}
        return {"lifehedge value": self.ours} | given


def write_monthly(folder: Path, count: int) -> Path:
    """The same product with monthly events, on each policy's own day of the month."""
    study = write_annuities(folder, count)
    text = study.read_text().replace("frequency: 1", "frequency: 12")
    study.write_text(text.replace("rate_drawn * base", "rate_drawn / 12 * base"))
    age, past, months, *amounts = make_annuities(count)
    days = np.arange(count) % 31 / 31
    header = "age,duration,term,mix,benefit_base,account_value,rate_drawn,count"
    columns = age, (past + days) / 12, (months - days) / 12, *amounts, np.ones(count)
    write_rows(folder / "book.csv", header, *columns)
    return study


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        small, tenth, large = (Book(folder, count) for count in (20_000, 100_000, 1_000_000))
        print(f"20,000 variable annuities, to {ERROR:.2%}\n")
        peers: Programs = {
            "Numba": partial(small.theirs, "Numba", annuities_numba.value_on_own_paths),
            "JAX": partial(small.theirs, "JAX", annuities_jax.value_on_own_paths),
        }
        compare(small.programs() | peers, ROUNDS)

        print(f"\nA million of them, to {ERROR:.2%}\n")
        few_paths = "--paths=32", "--set=simulation.own_paths=true"
        monthly = write_monthly(folder / "monthly", 100_000)
        runs: dict[str, Run] = {}

        def run(name: str, *arguments: str | Path) -> float:
            runs[name] = lifehedge("value", *arguments, out=folder / "out")
            return runs[name].seconds

        ours: Programs = {
            "With --sensitivities": partial(large.ours, "--sensitivities"),
            "A tenth of them on 32 paths": partial(run, "tenth", tenth.study, *few_paths),
            "100,000 monthly on 32 shared paths": partial(run, "monthly", monthly, "--paths=32"),
        }
        compare(large.programs() | ours, ROUNDS)
        runs |= small.runs | large.runs
        print(f"\nOn {machine(runs['tenth'], 'numba', 'jax')}")
        print("Paths:", {name: run.result["run"]["paths"] for name, run in runs.items()})
        print("Peak MB:", {name: round(run.megabytes) for name, run in runs.items()})


if __name__ == "__main__":
    main()
