"""Times the making of paths in lifehedge and in QuantLib, as processes: bench/run paths [PATHS].

Each values the endowment of paths.yaml on its paths, which is checked against the closed form.
"""

import subprocess
import sys

from programs import CORES, ROOT, Programs, check, compare, lifehedge, machine, timed

ROUNDS = 3
STUDY = ROOT / "bench/paths.yaml"
# Monthly steps, and the six figures that the C++ program prints.
BIAS = 1e-4


def main() -> None:
    paths = int(sys.argv[1]) if len(sys.argv) > 1 else 1_000_000
    exact = lifehedge("value", STUDY, "--method=analytic").result["value"]["estimate"]

    def ours(*options: str) -> float:
        run = lifehedge("value", STUDY, f"--paths={paths}", *options)
        estimate, error = run.result["value"].values()
        check("The value of lifehedge", estimate, error, exact, BIAS)
        return run.seconds

    def theirs() -> float:
        command = [f"{ROOT}/build/bin/quantlib_paths", str(paths), str(CORES)]
        seconds, printed = timed(lambda: subprocess.check_output(command))
        estimate, error = map(float, printed.split())
        check("The value of QuantLib", estimate, error, exact, BIAS)
        return seconds

    release = subprocess.check_output(["quantlib-config", "--version"], text=True).strip()
    print(f"Paths: {paths:,} on {machine(lifehedge('value', STUDY))}, QuantLib {release}\n")
    programs: Programs = {
        "lifehedge": ours,
        "lifehedge, double": lambda: ours("--precision=double"),
        "QuantLib, double": theirs,
    }
    compare(programs, ROUNDS)


if __name__ == "__main__":
    main()
