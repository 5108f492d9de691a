"""Times 10,000 term policies with nothing random, in lifehedge and NumPy: bench/run term [FOLDER].

The model is that of lifelib's BasicTerm_M. The folder has its mort_table.csv, disc_rate_ann.csv and
with_premiums.csv, its model points with their premiums. Without one, files of the same form are
made up. Both programs read the files; NumPy is timed after its imports.
"""

import shutil
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from programs import compare, lifehedge, machine

STUDY = """version: 1
market:
  rate: {curve: disc_rate_ann.csv, interpolation: step}
tables:
  mortality: {file: mort_table.csv, rows: attained_age}
transitions:
  - {from: active, to: dead, intensity: mortality}
  - {from: active, to: lapsed, intensity: "-log(1 - max(0.10 - 0.02 * floor(duration), 0.02))"}
products:
  term:
    - {at: 0, pay: 300}
    - {while_in: active, pay: 60 * 1.01^t, frequency: 12, timing: advance}
    - {while_in: active, pay: 12 * sum_assured * (1 - exp(-mortality / 12)), frequency: 12,
       timing: advance}
    - {while_in: active, pay: -12 * premium, frequency: 12, timing: advance, start: 1}
portfolio:
  file: with_premiums.csv
  product: term
  columns: {id: point_id, age: age_at_entry, term: policy_term, count: 1}
"""
COLUMNS = ["age_at_entry", "policy_term", "sum_assured", "premium"]


def make_up(folder: Path) -> None:
    def save(name: str, header: str, *columns: np.ndarray) -> None:
        np.savetxt(folder / name, np.column_stack(columns), "%.10g", ",", header=header, comments="")

    random = np.random.default_rng(3)
    ages, years = np.arange(18, 121), np.arange(151)
    rates = np.minimum(np.outer(2e-4 + 1e-5 * 1.09**ages, 1.1 ** np.arange(6)), 1)
    save("mort_table.csv", "Age,0,1,2,3,4,5", ages, rates)
    save("disc_rate_ann.csv", "year,zero_spot", years, 0.02 * (1 - 0.9**years))
    age, term = random.integers(20, 60, 10_000), random.choice([10, 15, 20], 10_000)
    assured = 1000 * random.integers(10, 1000, 10_000)
    premium = np.round(assured * 1e-5 * 1.06**age, 2)
    header = ",".join(["point_id", *COLUMNS])
    save("with_premiums.csv", header, np.arange(10_000), age, term, assured, premium)


def value_in_numpy(folder: Path) -> float:
    def load(name: str, columns: list[int] | None = None) -> np.ndarray:
        return np.loadtxt(folder / name, delimiter=",", skiprows=1, usecols=columns)

    with (folder / "with_premiums.csv").open() as file:
        header = file.readline().strip().split(",")
    age, term, assured, premium = load("with_premiums.csv", [header.index(c) for c in COLUMNS]).T
    table, spots = load("mort_table.csv"), load("disc_rate_ann.csv")[:, 1]
    rows = (age - table[0, 0]).astype(int)
    alive, values = np.ones(len(age)), np.full(len(age), 300.0)
    for year in range(int(term.max())):
        dying = 1 - (1 - table[rows + year, 1 + min(year, 5)]) ** (1 / 12)
        staying = (1 - dying) * (1 - max(0.10 - 0.02 * year, 0.02)) ** (1 / 12)
        net = assured * dying - premium * (year > 0)
        alive *= year < term
        for t in year + np.arange(12) / 12:
            values += alive * (net + 5 * 1.01**t) * (1 + spots[year]) ** -t
            alive *= staying
    return float(values.sum())


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if len(sys.argv) > 1:
            for file in Path(sys.argv[1]).glob("*.csv"):
                shutil.copy(file, folder)
        else:
            make_up(folder)
        (folder / "study.yaml").write_text(STUDY)
        first = lifehedge("value", folder / "study.yaml")
        total = first.result["value"]["estimate"]

        def theirs() -> float:
            start = time.perf_counter()
            found = value_in_numpy(folder)
            seconds = time.perf_counter() - start
            if abs(found - total) > 1e-9 * abs(total):
                sys.exit(f"NumPy gives {found}, and lifehedge {total}")
            return seconds

        print(f"A value of {total:,.4f} on {machine(first)}\n")
        programs = {"lifehedge": lambda: lifehedge("value", folder / "study.yaml").seconds}
        compare({**programs, "NumPy": theirs}, 9)


if __name__ == "__main__":
    main()
