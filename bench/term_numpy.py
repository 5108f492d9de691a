"""Prints the value of each policy of term.py's model: term_numpy.py FOLDER."""

import sys
from pathlib import Path

import numpy as np

COLUMNS = ["age_at_entry", "policy_term", "sum_assured", "premium"]


def value_in_numpy(folder: Path) -> np.ndarray:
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
    return values


if __name__ == "__main__":
    print("\n".join(map(str, value_in_numpy(Path(sys.argv[1])).tolist())))
