"""Values life insurance portfolios and finds their risk-minimizing hedges.

    result = lifehedge.hedge(lifehedge.example("flagship"), paths=100_000)
    result["risk"]["residual"]["estimate"]
    result.model_points

A study is a file's name, a dict, or YAML text. `value`, `hedge`, `check` and `sweep` take:

    portfolio, tables, curve, market_paths
        pandas, Polars or Arrow tables, or files, in place of the study's own
    set
        a dict of dotted keys and their new values, as in {"portfolio.0.count": 50}
    paths, seed, target_error, target_risk_error, group_by, method, backend, precision,
    devices, threads, checkpoint
        as the command's options of those names
    progress
        whether to draw a progress bar; by default, in a terminal or a notebook
"""

from lifehedge._commands import calibrate, check, devices, example, hedge, sweep, tree, value
from lifehedge._errors import InputError, StudyWarning
from lifehedge._native import version as __version__
from lifehedge._result import Result

__all__ = [
    "InputError",
    "Result",
    "StudyWarning",
    "__version__",
    "calibrate",
    "check",
    "devices",
    "example",
    "hedge",
    "sweep",
    "tree",
    "value",
]
