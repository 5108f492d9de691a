import copy
import datetime
import json
import math
import multiprocessing
import pickle
import shutil
import subprocess
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import lifehedge

CONFIGS = Path(__file__).parents[2] / "configs"


def without_time(result):
    return dict(result) | {"run": dict(result["run"]) | {"seconds": 0, "time": ""}}


def test_the_wheel_is_installed_where_there_is_no_compiler():
    assert "site-packages" in lifehedge.__file__
    assert not any(map(shutil.which, ("cc", "c++", "g++", "nvcc")))
    bundled = [file.name for file in Path(lifehedge.__file__).parents[1].glob("lifehedge.libs/*")]
    for library in ("fmt", "tbb", "yaml-cpp", "zip"):
        assert any(name.startswith(f"lib{library}") for name in bundled)


@pytest.mark.parametrize(
    ("command", "name"), [("hedge", "flagship"), ("value", "variable-annuity")]
)
def test_python_and_the_program_give_the_same_bits(program, command, name):
    file = CONFIGS / f"{name}.yaml"
    ours = getattr(lifehedge, command)(file, set={"portfolio.0.count": 50}, paths=5000, seed=7)
    theirs = program(command, file, "--set=portfolio.0.count=50", "--paths=5000", "--seed=7")
    assert without_time(ours) == without_time(theirs)


@pytest.mark.parametrize(
    "duplicate", [copy.copy, copy.deepcopy, lambda r: pickle.loads(pickle.dumps(r))]
)
def test_a_result_can_be_copied_and_pickled(duplicate):
    result = lifehedge.hedge(lifehedge.example("nightly"), paths=500)
    other = duplicate(duplicate(result))
    assert dict(other) == dict(result)
    assert (repr(other), other.to_html()) == (repr(result), result.to_html())
    pd.testing.assert_frame_equal(other.bands, result.bands)
    result.save("first")
    other.save("second")
    for file in Path("first").iterdir():
        assert file.read_bytes() == (Path("second") / file.name).read_bytes()


def test_a_pool_of_processes_returns_results(study, book):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        result = pool.submit(lifehedge.value, study, portfolio=book).result()
    assert result["value"] == lifehedge.value(study, portfolio=book)["value"]


def test_saving_spares_inputs_and_names_stale_files(study, book):
    book.to_csv("model_points.csv", index=False)
    result = lifehedge.value(study, portfolio="model_points.csv")
    with pytest.raises(lifehedge.InputError, match="is an input"):
        copy.copy(result).save(".")
    lifehedge.value(study, portfolio=book, sensitivities=True, out="out")
    with pytest.warns(lifehedge.StudyWarning, match="stale: .*sensitivities.csv"):
        result.save("out")


def test_each_csv_file_is_a_data_frame():
    result = lifehedge.hedge(
        lifehedge.example("nightly"), paths=500, sensitivities=True, save_paths=2, out="out"
    )
    files = {file.stem: file for file in Path("out").glob("*.csv")}
    assert (
        files.keys() == result.tables.keys() >= {"model_points", "bands", "paths", "sensitivities"}
    )
    for name, file in files.items():
        saved = pd.read_csv(file, engine="pyarrow").fillna("")
        pd.testing.assert_frame_equal(
            getattr(result, name).fillna(""), saved, check_dtype=False, check_exact=True
        )
    with pytest.raises(AttributeError, match="model_points"):
        _ = result.modelpoints


def test_a_result_shows_its_summary_and_its_report(study, book):
    book.loc[0, "id"] = '"><script>'
    result = lifehedge.value(study, portfolio=book)
    assert repr(result).startswith("Value")
    page = result._repr_html_()
    assert page.startswith("<iframe")
    assert page.count("<") == 2
    assert result["model_points"][0]["id"] == '"><script>'


def test_a_dict_may_hold_numpy_values_dates_and_paths(study, book):
    book.to_csv("book.csv", index=False)
    study |= {
        "valuation_date": datetime.date(2025, 12, 31),
        "portfolio": {"file": Path("book.csv")},
    }
    rates = {np.int64(1): np.float32(0.03), 30: np.float64(0.03)}
    result = lifehedge.value(
        study, set={"market.rate": {"annual": rates}, "key_rates": np.array([1, 2])}
    )
    assert result.model_points.value[0] == pytest.approx(100.1 * math.exp(-0.2) / 1.03**10, 1e-12)


def test_warnings_are_python_warnings_at_the_callers_line(study, book):
    with pytest.warns(lifehedge.StudyWarning, match="is repeated") as caught:
        lifehedge.value(study, portfolio=book.assign(id="same"))
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"set": {"market.rte": 1}}, "did you mean 'rate'"),
        ({"set": {"market.rate": math.nan}}, "market.rate"),
        ({"set": {"market.rate": object()}}, "market.rate: a study cannot hold"),
        ({"set": {"market.rate": "\ud800"}}, "not valid text"),
        ({"set": {"a\0": 1}}, "null character"),
        ({"set": ["paths=1"]}, "expected a dict"),
        ({"paths": -1}, "simulation.paths"),
        ({"threads": 0}, "threads"),
        ({"backend": "gpu"}, "not available"),
        ({"curve": 3}, "curve: expected a file's name"),
        ({"tables": {"q": "absent.csv"}}, "absent.csv"),
    ],
)
def test_bad_input_is_an_input_error(study, book, change, message):
    with pytest.raises(lifehedge.InputError, match=message):
        lifehedge.value(study, portfolio=book, **change)


def test_a_dict_is_refused_by_its_keys_and_not_by_lines(study, book):
    with pytest.raises(lifehedge.InputError, match=r"^study: market\.rate: "):
        lifehedge.value(study | {"market": {"rate": "high"}}, portfolio=book)
    study["market"]["rate"] = study
    with pytest.raises(lifehedge.InputError, match="contains itself"):
        lifehedge.value(study)
    with pytest.raises(TypeError, match="pathz"):
        lifehedge.value(study, pathz=1)


def test_a_sweep_has_the_figures_of_each_hedge_and_leaves_no_files():
    study = lifehedge.example("flagship")
    vary = {"portfolio.0.count": [10, 1000], "method": ["regression", "analytic"]}
    table = lifehedge.sweep(study, vary, paths=1000).sweep
    assert list(table["portfolio.0.count"]) == [10, 10, 1000, 1000]
    alone = lifehedge.hedge(study, paths=1000, set={"portfolio.0.count": 1000})
    assert table["risk.residual"][2] == alone["risk"]["residual"]["estimate"]
    assert not list(Path().iterdir())


def test_check_tree_devices_and_examples_are_the_programs(program):
    flagship, tree = CONFIGS / "flagship.yaml", next((CONFIGS / "trees").iterdir())
    assert dict(lifehedge.check(flagship)) == program("check", flagship)
    assert dict(lifehedge.tree(tree)) == program("tree", tree)
    assert len(lifehedge.tree(tree).nodes) == program("tree", tree)["run"]["nodes"]
    assert dict(lifehedge.devices()) == program("devices")
    assert lifehedge.example("flagship") == flagship.read_text()
    assert "flagship" in lifehedge.example()


def test_a_model_is_calibrated_to_a_data_frame(program):
    year, age = (grid.ravel() for grid in np.meshgrid(range(1980, 2010), range(60, 70)))
    expected = 1e6 * np.exp(-10 + 0.1 * age - 0.02 * (year - 1980) + 0.03 * np.sin(year))
    deaths = pd.DataFrame({"year": year, "age": age, "exposure": 1e6})
    deaths["deaths"] = np.random.default_rng(1).poisson(expected)
    deaths.to_csv("deaths.csv", index=False)
    fit = lifehedge.calibrate("lee-carter", population=deaths, ages=(60, 69))
    assert dict(fit) == program(
        "calibrate", "lee-carter", "--population=deaths.csv", "--ages=60-69"
    )
    assert len(fit.residuals) == 300
    assert lifehedge.check(fit["study"])["model_points"] == 1


def test_the_package_installs_the_command_which_reads_parquet(study, book):
    book.to_parquet("book.parquet")
    Path("study.yaml").write_text(json.dumps(study | {"portfolio": {"file": "book.parquet"}}))
    printed = subprocess.check_output(["lifehedge", "value", "study.yaml", "--json"])
    assert json.loads(printed)["value"] == lifehedge.value(study, portfolio=book)["value"]
    Path("book.parquet").write_bytes(b"PAR1 cut short")
    refused = subprocess.run(["lifehedge", "value", "study.yaml"], capture_output=True, text=True)
    assert refused.returncode == 2
    assert "book.parquet" in refused.stderr
