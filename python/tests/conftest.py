"""scripts/test-wheel runs these tests against the installed wheel."""

import json
import os
import subprocess

import pandas as pd
import pytest


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def program():
    """Runs the C++ program, which knows nothing of Python, and returns its JSON."""

    def run(*arguments):
        command = [os.environ["LIFEHEDGE_PROGRAM"], *map(str, arguments), "--json"]
        environment = os.environ | {"PATH": os.environ["LIFEHEDGE_SYSTEM_PATH"]}
        return json.loads(subprocess.check_output(command, env=environment))

    return run


@pytest.fixture
def study():
    """Pure endowments, each worth `count * amount * exp(-0.05 term)`."""
    return {
        "version": 1,
        "valuation_date": "2025-12-31",
        "market": {"rate": 0.03},
        "transitions": [{"from": "alive", "to": "dead", "intensity": 0.02}],
        "products": {"endowment": [{"at": "maturity", "pay": "amount"}]},
    }


@pytest.fixture
def book():
    columns = {"id": ["007", "=B", "Åsa"], "product": "endowment", "age": [40.5, 50.0, 65.3]}
    return pd.DataFrame(columns | {"term": [10, 5, 20], "count": [1, 2, 3], "amount": 100.1})
