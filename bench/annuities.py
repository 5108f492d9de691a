"""Times books that run policy by policy: bench/run annuities [PROGRAM].

The peers value the same 20,000 variable annuities on shared paths, without making those or
compiling. PROGRAM is one more, written for this product alone: it takes the book's file and the
number of paths, and prints the total. Every total is checked against lifehedge's on own paths.
"""

import math
import shutil
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

import annuities_jax
import annuities_numba
from annuities_model import PATHS, Method, dying, growth, make_annuities
from programs import CORES, ROOT, Programs, Run, check, compare, lifehedge, machine, timed, workers

POLICIES, TERM_POLICIES, ROUNDS = 20_000, 1_000_000, 3
# Policies, and paths.
HEDGES = (1, 4_000), (5_000, 10_000), (200_000, 10_000), (1_000_000, 10_000)
# The peers' schemes, and the reference's own error, are within this.
BIAS = 0.002
TERM_STUDY = """version: 1
valuation_date: 2025-12-31
market: {rate: 0.03}
tables: {mortality: {file: table.csv}}
transitions:
  - {from: active, to: dead, intensity: mortality}
  - {from: active, to: lapsed, intensity: 0.03}
products:
  cover:
    - {on_transition: [active, dead], pay: assured}
    - {while_in: active, pay: -premium, frequency: 12, timing: advance}
portfolio: {file: book.csv, product: cover, columns: {count: 1}}
"""


def write_rows(file: Path, header: str, *columns: np.ndarray) -> None:
    file.parent.mkdir(exist_ok=True)
    rows = zip(*(column.astype(str) for column in columns), strict=True)
    file.write_text(header + "\n" + "".join(",".join(row) + "\n" for row in rows))


def write_annuities(folder: Path, count: int) -> Path:
    age, past, months, *amounts = make_annuities(count)
    header = "id,age,duration,term,mix,benefit_base,account_value,rate_drawn,count"
    columns = np.arange(count), age, past / 12, months / 12, *amounts, np.ones(count)
    write_rows(folder / "book.csv", header, *columns)
    return Path(shutil.copy(ROOT / "bench/annuities.yaml", folder))


def write_term_policies(folder: Path) -> Path:
    random = np.random.default_rng(11)

    def between(least: int, most: int) -> np.ndarray:
        return random.integers(least, most, TERM_POLICIES)

    today, ages = np.datetime64("2025-12-31"), np.arange(121)
    dates = [today + between(365 * a, 365 * b) for a, b in ((-70, -25), (-5, 0), (5, 30))]
    amounts = 1000 * between(20, 900), between(100, 3000)
    header = "id,birth_date,issue_date,maturity_date,assured,premium"
    write_rows(folder / "book.csv", header, np.arange(TERM_POLICIES), *dates, *amounts)
    write_rows(folder / "table.csv", "age,qx", ages, -np.expm1(-2e-4 - 2.7e-6 * 1.124**ages))
    (folder / "study.yaml").write_text(TERM_STUDY)
    return folder / "study.yaml"


class Book:
    def __init__(self, study: Path) -> None:
        self.study = study
        self.policies = make_annuities(POLICIES)
        self.growth = [part.copy() for part in np.array_split(growth(), CORES, axis=2)]
        reference = lifehedge("value", study, "--target-error=0.02%")
        self.exact = reference.result["value"]["estimate"]
        self.runs: dict[str, Run] = {}

    def run(self, name: str, *arguments: str | Path) -> float:
        self.runs[name] = lifehedge(*arguments, out=self.study.parent / name)
        return self.runs[name].seconds

    def ours(self, *options: str) -> float:
        name = "sensitivities" if options else "annuities"
        seconds = self.run(name, "value", self.study, f"--paths={PATHS}", *options)
        estimate, error = self.runs[name].result["value"].values()
        check("lifehedge's total", estimate, error, self.exact, BIAS)
        return seconds

    def theirs(self, name: str, method: Method) -> float:
        with workers(CORES, compiled=True) as pool:
            few = make_annuities(100)
            list(pool.map(partial(method, few, dying(few)), self.growth))
            seconds, parts = timed(
                lambda: list(
                    pool.map(partial(method, self.policies, dying(self.policies)), self.growth)
                )
            )
        totals = np.concatenate(parts, dtype=float)
        check(f"{name}'s total", totals.mean(), totals.std() / math.sqrt(PATHS), self.exact, BIAS)
        return seconds

    def given(self, program: str) -> float:
        command = [program, str(self.study.parent / "book.csv"), str(PATHS)]
        seconds, total = timed(lambda: float(subprocess.check_output(command)))
        # Its paths are as many as ours, and vary as much.
        check(f"{program}'s total", total, 0.008 * self.exact, self.exact, BIAS)
        return seconds


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        book = Book(write_annuities(Path(folder, "annuities"), POLICIES))
        term = write_term_policies(Path(folder, "term"))
        programs: Programs = {Path(name).name: partial(book.given, name) for name in sys.argv[1:]}
        programs |= {
            "lifehedge value": book.ours,
            "lifehedge value --sensitivities": partial(book.ours, "--sensitivities"),
            "Numba": partial(book.theirs, "Numba", annuities_numba.value),
            "JAX": partial(book.theirs, "JAX", annuities_jax.value),
            "lifehedge value, a million term policies": partial(book.run, "term", "value", term),
        }
        print(f"Variable annuities: {POLICIES:,} policies on {PATHS:,} paths\n")
        compare(programs, ROUNDS)
        print(f"\nOn {machine(book.runs['annuities'], 'numba', 'jax')}")
        print("Peak MB:", {name: round(run.megabytes) for name, run in book.runs.items()})

        print("\nHedges of them, one run of each\n")
        programs = dict([next(iter(programs.items()))])
        for count, paths in HEDGES:
            study = write_annuities(Path(folder, str(count)), count)
            name = f"{count:,} on {paths:,} paths"
            programs[name] = partial(book.run, name, "hedge", study, f"--paths={paths}")
        compare(programs, 1)
        for name in list(programs)[1:]:
            run = book.runs[name]
            risk = run.result["risk"]
            share, error = (x / risk["residual"]["estimate"] for x in risk["avoidable"].values())
            print(f"{name}: {run.megabytes:.0f} MB, and {share:.0%} ± {100 * error:.0f} avoidable")


if __name__ == "__main__":
    main()
