"""Times 100,000 unit-linked policies in lifehedge and in its peers: bench/run book.

A peer's time is that of the first policies, without making the paths or compiling, scaled to the
whole book. Every program's total for those policies is checked against Black and Scholes's formula.
"""

import math
import shutil
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

import book_jax
import book_model
import book_numba
import book_numpy
from book_model import PATHS, Floats, Method, Policies
from programs import CORES, ROOT, Programs, Run, check, compare, lifehedge, machine, timed, workers

POLICIES, SAMPLE, ROUNDS = 100_000, 3_000, 2
# The rules for a death within a month differ by about 1e-5.
BIAS = 1e-4
PEERS: dict[str, Method] = {
    "NumPy, a loop over months": book_numpy.by_month,
    "NumPy, a BLAS product for each policy": book_numpy.by_product,
    "Numba": book_numba.value,
    "JAX": book_jax.value,
}
SAMPLINGS = {
    "Sobol points": ("sobol=true",),
    "Antithetic pairs": ("sobol=false", "antithetic=true"),
    "Importance sampling": ("sobol=false", "antithetic=false", "importance_sampling=true"),
    "Independent paths": ("sobol=false", "antithetic=false", "importance_sampling=false"),
}


def write_book(folder: Path, count: int) -> Path:
    book = book_model.make_policies(count)
    rows = zip(book.age, book.term, book.units, book.death, book.maturity, strict=True)
    lines = [f"{n},{int(n < SAMPLE)}," + ",".join(map(str, row)) for n, row in enumerate(rows)]
    folder.mkdir()
    header = "id,sample,age,term,units,death_guarantee,maturity_guarantee\n"
    (folder / "book.csv").write_text(header + "\n".join(lines))
    return Path(shutil.copy(ROOT / "bench/book.yaml", folder))


def statistics(method: Method, book: Policies, fund: Floats) -> tuple[Floats, Floats, Floats]:
    """Each path's total, and each policy's sum and sum of squares."""
    values = method(book, fund)
    return values.sum(axis=0), values.sum(axis=1), np.einsum("np,np->n", values, values)


class Book:
    def __init__(self) -> None:
        self.sample = book_model.make_policies(SAMPLE)
        self.exact = book_model.exact_total(self.sample)
        # Workers share the paths.
        self.funds = [part.copy() for part in np.array_split(book_model.prices(), CORES, axis=1)]
        self.runs: dict[str, Run] = {}

    def ours(self, command: str, study: Path, *options: str) -> float:
        run = lifehedge(command, study, "--group-by=sample", *options)
        estimate, error = run.result["groups"]["sample"]["1"].values()
        check(f"The total of lifehedge {command}", estimate, error, self.exact, BIAS)
        self.runs[f"{command} {study.parent.name}"] = run
        return run.seconds

    def theirs(self, name: str) -> float:
        with workers(CORES, compiled=not name.startswith("NumPy")) as pool:
            work = partial(statistics, PEERS[name], self.sample)
            # The first turn starts the workers, and compiles.
            list(pool.map(work, self.funds))
            seconds, parts = timed(lambda: list(pool.map(work, self.funds)))
        totals = np.concatenate([part[0] for part in parts], dtype=float)
        check(
            f"The total of {name}", totals.mean(), totals.std() / math.sqrt(PATHS), self.exact, BIAS
        )
        return seconds * POLICIES / SAMPLE


def main() -> None:
    book = Book()
    with tempfile.TemporaryDirectory() as folder:
        whole = write_book(Path(folder, "whole"), POLICIES)
        tenth = write_book(Path(folder, "tenth"), POLICIES // 10)
        programs: Programs = {
            "lifehedge value": partial(book.ours, "value", whole),
            "lifehedge value, a tenth of the book": partial(book.ours, "value", tenth),
            "lifehedge hedge": partial(book.ours, "hedge", whole),
            "lifehedge check --for value": lambda: lifehedge("check", whole, "--for=value").seconds,
        }
        print(f"A large book: {POLICIES:,} policies on {PATHS:,} paths\n")
        compare(programs | {name: partial(book.theirs, name) for name in PEERS}, ROUNDS)
        value, hedge = book.runs["value whole"], book.runs["hedge whole"]
        print(f"\nOn {machine(value, 'numpy', 'numba', 'jax')}")
        print(
            f"Peak memory: {value.megabytes:.0f} MB for value, {hedge.megabytes:.0f} MB for hedge"
        )
        print("\nUntil the value's standard error is 0.3%\n")
        to_target = partial(book.ours, "value", whole, "--target-error=0.3%")
        compare(
            {
                name: partial(to_target, *(f"--set=simulation.{key}" for key in keys))
                for name, keys in SAMPLINGS.items()
            },
            1,
        )


if __name__ == "__main__":
    main()
