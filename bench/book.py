"""Times `value` and `hedge` on 100,000 unit-linked policies, and NumPy on some: bench/run book.

NumPy's time is that of its first policies, without making the paths, scaled to the whole book.
Every program's total for those policies is checked against Black and Scholes's formula.
"""

import math
import shutil
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import book_numpy
from book_numpy import Floats, Policies
from programs import ROOT, Run, compare, lifehedge, machine

POLICIES, SAMPLE, ROUNDS = 100_000, 1_000, 2


def write_book(folder: Path, count: int) -> Path:
    book = book_numpy.make_policies(count)
    rows = zip(book.age, book.term, book.units, book.death, book.maturity, strict=True)
    lines = [f"{n},{int(n < SAMPLE)}," + ",".join(map(str, row)) for n, row in enumerate(rows)]
    folder.mkdir()
    header = "id,sample,age,term,units,death_guarantee,maturity_guarantee\n"
    (folder / "book.csv").write_text(header + "\n".join(lines))
    return Path(shutil.copy(ROOT / "bench/book.yaml", folder))


def main() -> None:
    sample = book_numpy.make_policies(SAMPLE)
    exact = book_numpy.exact_total(sample)
    fund = book_numpy.prices()
    runs: dict[str, Run] = {}

    def check(name: str, estimate: float, error: float) -> None:
        # The rules for a death within a month differ by about 1e-5.
        if abs(estimate - exact) > 4 * error + 1e-4 * exact:
            sys.exit(f"{name} gives {estimate:.8g} ± {error:.2g}, and should give {exact:.8g}")

    def ours(command: str, study: Path) -> float:
        run = runs[command + study.parent.name] = lifehedge(command, study, "--group-by=sample")
        check(command, *run.result["groups"]["sample"]["1"].values())
        return run.seconds

    def theirs(method: Callable[[Policies, Floats], Floats]) -> float:
        start = time.perf_counter()
        values = method(sample, fund)
        means, _ = values.mean(axis=1, dtype=float), values.std(axis=1)
        seconds = time.perf_counter() - start
        check("NumPy", means.sum(), values.sum(axis=0).std() / math.sqrt(book_numpy.PATHS))
        return seconds * POLICIES / SAMPLE

    with tempfile.TemporaryDirectory() as folder:
        whole = write_book(Path(folder, "whole"), POLICIES)
        tenth = write_book(Path(folder, "tenth"), POLICIES // 10)
        programs: dict[str, Callable[[], float]] = {
            "lifehedge value": lambda: ours("value", whole),
            "lifehedge value, a tenth of the book": lambda: ours("value", tenth),
            "lifehedge hedge": lambda: ours("hedge", whole),
            "NumPy, a loop over months": lambda: theirs(book_numpy.by_month),
            "NumPy, a BLAS product for each policy": lambda: theirs(book_numpy.by_product),
        }
        compare(programs, ROUNDS)
    value, hedge = runs["valuewhole"], runs["hedgewhole"]
    print(f"\n{POLICIES:,} policies on {machine(value)}")
    print(f"Peak memory: {value.megabytes:.0f} MB for value, {hedge.megabytes:.0f} MB for hedge")


if __name__ == "__main__":
    main()
