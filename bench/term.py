"""Times 10,000 term policies with nothing random, in lifehedge and NumPy: bench/run term [FOLDER].

The model is that of lifelib's BasicTerm_M, which runs beside them on its own data if it is
installed. Otherwise the data are made up, or are the folder's mort_table.csv, disc_rate_ann.csv and
with_premiums.csv. Both programs read the files and print each policy's value. NumPy is timed as a
whole process, like lifehedge, and also after its imports and without the printing.
"""

import shutil
import subprocess
import sys
import tempfile
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from programs import ROOT, Programs, check, compare, lifehedge, machine, timed
from term_numpy import COLUMNS, value_in_numpy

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


def make_up(folder: Path) -> None:
    def save(name: str, header: str, *columns: np.ndarray) -> None:
        np.savetxt(
            folder / name, np.column_stack(columns), "%.10g", ",", header=header, comments=""
        )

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


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        has_lifelib = len(sys.argv) == 1 and find_spec("lifelib") and find_spec("openpyxl")
        if has_lifelib:
            import term_lifelib

            term_lifelib.save_data(folder)
        elif len(sys.argv) > 1:
            for file in Path(sys.argv[1]).glob("*.csv"):
                shutil.copy(file, folder)
        else:
            make_up(folder)
        (folder / "study.yaml").write_text(STUDY)
        first = lifehedge("value", folder / "study.yaml")
        total = first.result["value"]["estimate"]

        def in_process() -> float:
            command = [sys.executable, f"{ROOT}/bench/term_numpy.py", name]
            return sum(map(float, subprocess.check_output(command).split()))

        def checked(program: str, seconds: float, found: float) -> float:
            check(f"The value of {program}", found, 0, total, 1e-9)
            return seconds

        print(f"Term policies: a value of {total:,.4f} on {machine(first, 'numpy')}\n")
        programs: Programs = {
            "lifehedge": lambda: lifehedge("value", folder / "study.yaml").seconds,
            "lifehedge, after reading": lambda: lifehedge("value", folder / "study.yaml").result[
                "run"
            ]["seconds"],
            "NumPy, as a process": lambda: checked("NumPy", *timed(in_process)),
            "NumPy, the function alone": lambda: checked(
                "NumPy", *timed(lambda: value_in_numpy(folder).sum())
            ),
        }
        if has_lifelib:
            programs["lifelib, after reading the model"] = lambda: checked(
                "lifelib", *term_lifelib.run()
            )
        compare(programs, 7)


if __name__ == "__main__":
    main()
