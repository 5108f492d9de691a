"""A program written against the Python package of release 0.4.0, which uses every public name and
keyword. It must run unchanged under every later release: program.py FIXTURES SCRATCH
"""

import json
import math
import os
import subprocess
import sys
import warnings
from collections.abc import Mapping
from pathlib import Path

import pandas as pd

import lifehedge
from lifehedge import (
    InputError,
    Result,
    StudyWarning,
    __version__,
    calibrate,
    check,
    devices,
    example,
    hedge,
    sweep,
    tree,
    value,
)

FIXTURES = Path(sys.argv[1]).resolve()
os.chdir(sys.argv[2])
FLAGSHIP = FIXTURES / "flagship.yaml"
STUDY = {
    "version": 1,
    "market": {"rate": 0.01},
    "tables": {"deaths": 0.5},
    "transitions": [{"from": "alive", "to": "dead", "intensity": "deaths"}],
    "products": {"endowment": [{"at": "maturity", "pay": 100}]},
}
BOOK = pd.DataFrame(
    {"id": ["a", "b"], "product": "endowment", "age": 50, "term": 10, "count": [1, 2], "sex": "f"}
)
FRAMES = {
    "portfolio": BOOK,
    "tables": {"deaths": pd.DataFrame({"age": range(121), "qx": 0.02})},
    "curve": pd.DataFrame({"maturity": [1, 30], "rate": 0.03}),
}
WORTH = 300 * (0.98 / 1.03) ** 10


def require(holds, what):
    if not holds:
        sys.exit(f"release 0.4.0's program: {what}")


def values_from_frames():
    result = value(STUDY, **FRAMES, group_by="sex", sensitivities=True, out="valued")
    require(isinstance(result, Result) and isinstance(result, Mapping), "no Result")
    require(math.isclose(result["value"]["estimate"], WORTH, rel_tol=1e-9), "the value is wrong")
    require("sensitivities" in result and "f" in result["groups"]["sex"], "a key is gone")
    require(len(result) == len(list(result)) == len(json.loads(result.to_json())), "keys differ")
    require([point["id"] for point in result["model_points"]] == ["a", "b"], "no model points")
    require(result.model_points.equals(result.tables["model_points"]), "the tables differ")
    require(list(result.cash_flows)[:2] == ["year", "amount"], "no cash flows")
    require(repr(result).startswith("Value") and "<html" in result.to_html(), "no summary")
    require(result._repr_html_().startswith("<iframe"), "no view for a notebook")
    result.save("saved")
    require(Path("saved/results.json").exists() and Path("valued/report.html").exists(), "no files")
    require(check(STUDY, command="value", **FRAMES)["model_points"] == 2, "check is wrong")


def values_on_paths():
    supplied = value(FIXTURES / "own-paths.yaml", market_paths=FIXTURES / "market-paths.csv")
    require(len(supplied.martingale_test) > 0, "no martingale test")
    exact = value(FLAGSHIP, method="analytic")["value"]["estimate"]
    found = value(str(FLAGSHIP), target_error="1%", progress=False)["value"]
    require(abs(found["estimate"] - exact) < 5 * found["std_error"], "the methods disagree")
    first = value(FLAGSHIP, paths=100)["model_points"][0]["id"]
    require(len(value(FLAGSHIP, explain=first, path=2).tables) == 1, "no explanation")


def hedges():
    result = hedge(
        FLAGSHIP.read_text(),
        set={"portfolio.0.count": 50},
        seed=7,
        target_risk_error="20%",
        backend="cpu",
        precision="double",
        devices=None,
        threads=1,
        checkpoint="checkpoint",
        sensitivities=False,
        save_paths=2,
        over_time=True,
        out=Path("hedged"),
    )
    require(result["run"]["seed"] == 7 and result["run"]["precision"] == "double", "options lost")
    require(result["risk"]["residual"]["estimate"] > 0, "no risk")
    require(len(result.paths) > 0 and len(result.bands) > 0, "no paths or bands")
    require(Path("checkpoint").exists(), "no checkpoint")
    swept = sweep(FLAGSHIP, vary={"portfolio.0.count": [10, 20]}, paths=500, out="swept")
    require(list(swept.sweep["portfolio.0.count"]) == [10, 20], "the sweep is wrong")


def other_commands():
    solved = tree(tree=FIXTURES.parent / "0.3.0/tree.yaml", set={}, out="tree")
    require(len(solved.nodes) > 1, "no nodes")
    deaths = pd.read_csv(FIXTURES / "deaths.csv")
    fit = calibrate(model="lee-carter", population=deaths, ages=(70, 74), out="fit")
    require(check(study=fit["study"])["model_points"] == 1, "the fitted study does not run")
    require("flagship" in example() and "version: 1" in example(name="flagship"), "no examples")
    require(devices()["cpu"]["threads"] > 0, "no CPU")
    for command in (
        [sys.executable, "-m", "lifehedge"],
        [Path(sys.executable).parent / "lifehedge"],
    ):
        printed = subprocess.check_output([*command, "--version"], text=True)
        require(printed.split() == ["lifehedge", __version__], "the command has another version")


def faults():
    require(issubclass(InputError, ValueError) and issubclass(StudyWarning, UserWarning), "classes")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        value(STUDY, portfolio=BOOK.assign(id="same"))
    require(any(warning.category is StudyWarning for warning in caught), "no warning")
    try:
        value(STUDY, portfolio=BOOK, set={"market.rat": 1})
    except lifehedge.InputError:
        return
    require(False, "an unknown key was accepted")


for part in (values_from_frames, values_on_paths, hedges, other_commands, faults):
    part()
