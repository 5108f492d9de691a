"""A program written against the Python package of release 0.5.0, which opens a result that the
release pickled. It must run unchanged under every later release: program.py FIXTURES SCRATCH
"""

import copy
import pickle
import sys
from pathlib import Path

import lifehedge

FIXTURES, SCRATCH = map(Path, sys.argv[1:])


def require(holds, what):
    if not holds:
        sys.exit(f"release 0.5.0's program: {what}")


saved = pickle.loads((FIXTURES / "saved/dated.pickle").read_bytes())
require(isinstance(saved, lifehedge.Result) and saved["run"]["version"] == "0.5.0", "no Result")
require(list(saved.model_points["id"]) == ["leap", "month_end"], "the tables are lost")
require(repr(saved).startswith("Value") and "<html" in saved.to_html(), "the summary is lost")
saved.save(SCRATCH / "opened")
require((SCRATCH / "opened/results.json").exists(), "no files")

now = copy.deepcopy(lifehedge.value(FIXTURES / "dated.yaml"))["value"]
gap = abs(now["estimate"] - saved["value"]["estimate"])
require(gap < 4 * (now["std_error"] + saved["value"]["std_error"]), "the value has moved")
