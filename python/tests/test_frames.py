import contextlib
import datetime
import decimal
import random
import warnings

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import lifehedge


def exact(book):
    return list(book["count"] * book["amount"] * np.exp(-0.05 * book["term"]))


def parquet(book):
    book.to_parquet("book.parquet")
    return "book.parquet"


def chunked(book):
    whole = pa.table(pd.concat([book, book], ignore_index=True))
    return pa.concat_tables([whole.slice(3, 1), whole.slice(1, 2)])


FORMS = {
    "pandas": lambda book: book,
    "objects": lambda book: book.astype(object),
    "text": lambda book: book.astype(str),
    "nullable": lambda book: book.convert_dtypes(),
    "Arrow's types": lambda book: book.convert_dtypes(dtype_backend="pyarrow"),
    "categories": lambda book: book.astype("category"),
    "small types": lambda book: book.astype({"amount": "float32", "term": "uint8"}),
    "decimals": lambda book: book.assign(amount=decimal.Decimal("100.100")),
    "ids in the index": lambda book: book.set_index("id"),
    "two levels": lambda book: book.set_index(["id", "age"]),
    "unread columns": lambda book: book.assign(
        a=[[1], [], None], b=pd.Timedelta(days=1), c=b"\xff", d=None
    ),
    "Polars": pl.from_pandas,
    "Polars categories": lambda book: pl.from_pandas(book).cast({"product": pl.Categorical}),
    "Polars categories through Arrow": lambda book: pa.table(
        pl.from_pandas(book).cast({"product": pl.Categorical, "id": pl.Enum(list(book.id))})
    ),
    "lazy Polars": lambda book: pl.from_pandas(book).lazy(),
    "Polars with 128 bits": lambda book: (
        pl.from_pandas(book)
        .cast({"count": pl.Int128})
        .with_columns(
            big=pl.Series([2**100, None, 1], dtype=pl.Int128),
            deep=pl.Series([[1], [], None], dtype=pl.List(pl.Int128)),
        )
    ),
    "Arrow": pa.table,
    "Arrow in slices": chunked,
    "Parquet": parquet,
}


@pytest.mark.parametrize("form", FORMS)
def test_a_book_is_read_in_every_form(study, book, form):
    points = lifehedge.value(study, portfolio=FORMS[form](book)).model_points
    assert list(points.id) == list(book.id)
    assert list(points.value) == pytest.approx(exact(book), 1e-12)


@pytest.mark.parametrize(
    "ids", [[2**62 + 1, 5, -1], np.array([2**64 - 1, 5, 1], np.uint64), [1.0, 2.0, 3.5]]
)
def test_ids_need_not_be_text(study, book, ids):
    found = lifehedge.value(study, portfolio=book.assign(id=ids)).model_points.id
    assert list(found) == [str(n).removesuffix(".0") for n in ids]


@pytest.mark.parametrize(
    "dates",
    [
        lambda days: pd.to_datetime(days),
        lambda days: pd.to_datetime(days).tz_localize("Asia/Tokyo"),
        lambda days: pd.to_datetime(days) + pd.Timedelta(hours=23),
        lambda days: [datetime.date.fromisoformat(day) for day in days],
    ],
)
def test_dates_are_those_of_their_own_time_zone(study, book, dates):
    dated = book.drop(columns=["term", "age"]).assign(
        birth_date=dates(["1960-02-29", "1969-12-31", "1975-01-01"]),
        maturity_date=dates(["2035-12-31", "2030-12-31", "2045-12-31"]),
    )
    study["products"]["endowment"][0]["pay"] = "amount * age"
    from_frame = lifehedge.value(study, portfolio=dated)
    dated.assign(
        birth_date=["1960-02-29", "1969-12-31", "1975-01-01"],
        maturity_date=["2035-12-31", "2030-12-31", "2045-12-31"],
    ).to_csv("book.csv", index=False)
    assert (
        from_frame["model_points"] == lifehedge.value(study, portfolio="book.csv")["model_points"]
    )
    assert from_frame.model_points.value[1] == pytest.approx(61 * exact(book)[1], 1e-12)


@pytest.mark.parametrize("bad", [None, np.nan, pd.NA, np.inf, "ten", -1, pd.Timedelta(days=9)])
def test_a_bad_row_is_named_by_its_index(study, book, bad):
    book = book.set_axis(["x", "y", "z"]).assign(term=[10, bad, 20])
    with pytest.raises(lifehedge.InputError, match=r"^portfolio, row y: .*term"):
        lifehedge.value(study, portfolio=book)
    with pytest.warns(lifehedge.StudyWarning):
        kept = lifehedge.value(study, portfolio=book, set={"portfolio.bad_rows": "skip"})
    assert list(kept.model_points.id) == ["007", "Åsa"]


def test_a_missing_value_is_no_fault_where_it_is_not_read(study, book):
    study["products"]["unit"] = [{"at": "maturity", "pay": 1}]
    mixed = book.assign(product=["endowment", "unit", "unit"], amount=pd.array([7, None, None]))
    found = lifehedge.value(
        study, portfolio=mixed.assign(duration=[np.nan, 1, 2]), group_by="product"
    )
    assert list(found.model_points.value) == pytest.approx(
        exact(book.assign(amount=[7, 1, 1])), 1e-12
    )


def test_a_frame_keeps_the_studys_own_keys_for_its_book(study, book):
    study["portfolio"] = {"file": "absent.xlsx", "sheet": "Book", "columns": {"amount": "2 * half"}}
    found = lifehedge.value(study, portfolio=book.drop(columns="amount").assign(half=50.05))
    assert list(found.model_points.value) == pytest.approx(exact(book), 1e-12)
    study["portfolio"] = {
        "file": book.drop(columns="amount"),
        "join": {"file": book[["term", "amount"]], "by": "term"},
    }
    assert list(lifehedge.value(study).model_points.value) == pytest.approx(exact(book), 1e-12)


def test_tables_and_curves_are_frames_too(study, book):
    table = pd.Series(-np.expm1(-0.02), pd.RangeIndex(20, 110, name="age"), name="qx")
    curve = pl.DataFrame({"maturity": [1, 10, 30], "spot": np.full(3, np.expm1(0.03))})
    change = {"transitions.0.intensity": "q"}
    found = lifehedge.value(study, portfolio=book, tables={"q": table}, curve=curve, set=change)
    assert list(found.model_points.value) == pytest.approx(exact(book), 1e-10)
    table.loc[70] = -0.5
    with pytest.raises(lifehedge.InputError, match=r"^tables\.q, row 70"):
        lifehedge.value(study, portfolio=book, tables={"q": table}, set=change)


@pytest.mark.parametrize(
    ("old_table", "old_rate", "intensity", "rate"),
    [
        (
            {"file": "absent.csv", "multiple": 0.5},
            {"curve": "absent.csv", "shift": 0.01},
            0.01,
            0.04,
        ),
        ({"first_age": 0, "values": [1]}, {"annual": {1: 0.1}, "shift": 0.01}, 0.02, 0.04),
        ({"by": "sex", "tables": {"m": 1}}, {"annual": 0.1}, 0.02, 0.03),
        ("0.3 * age", 0.1, 0.02, 0.03),
    ],
)
def test_a_frame_replaces_figures_and_keeps_what_is_done_to_them(
    study, book, old_table, old_rate, intensity, rate
):
    study |= {"tables": {"q": old_table}, "market": {"rate": old_rate}}
    study["transitions"][0]["intensity"] = "q"
    table = pd.DataFrame({"age": range(20, 110), "qx": 0.02})
    curve = pd.DataFrame({"maturity": [1, 30], "spot": 0.03})
    found = lifehedge.value(study, portfolio=book, tables={"q": table}, curve=curve)
    expected = book["count"] * book["amount"] * ((1 - intensity) / (1 + rate)) ** book["term"]
    assert list(found.model_points.value) == pytest.approx(list(expected), 1e-10)


def test_market_paths_in_a_frame_give_what_their_file_gives(study, book):
    path, time = (grid.ravel() for grid in np.mgrid[:1200, :21])
    growth = np.exp(0.03 * time + 1e-3 * time * np.where(path % 2, 1, -1) * np.cos(path // 2))
    paths = pd.DataFrame(
        {"path": path, "time": time, "discount": np.exp(-0.03 * time), "fund": growth}
    )
    paths.to_csv("paths.csv", index=False)
    study["products"]["endowment"][0]["pay"] = "max(fund, 1.3)"
    found = lifehedge.value(study, portfolio=book, market_paths=paths)
    assert found["run"]["paths"] == 1200
    assert (
        found["value"] == lifehedge.value(study, portfolio=book, market_paths="paths.csv")["value"]
    )


def test_damaged_frames_are_refused_or_read(study, book):
    cells = [
        None,
        np.nan,
        -np.inf,
        1e308,
        2**70,
        "",
        "\0",
        "\ud800",
        "1,5",
        b"\xff",
        [],
        {},
        pd.NaT,
        1j,
        True,
    ]
    chooser = random.Random(4)
    refused = 0
    for _ in range(150):
        frame = book.astype(object).iloc[: chooser.choice([0, 1, 3, 3, 3])].copy()
        for _ in range(chooser.randrange(3) if len(frame) else 0):
            frame.iat[chooser.randrange(len(frame)), chooser.randrange(6)] = chooser.choice(cells)
        frame = frame.iloc[:, chooser.choice([slice(None), slice(0), [0, 0, 1, 2, 3, 4, 5]])]
        place = chooser.choice(["portfolio", "curve", "market_paths"])
        refused += 1
        with warnings.catch_warnings(), contextlib.suppress(lifehedge.InputError):
            warnings.simplefilter("ignore")
            lifehedge.value(study, **{"portfolio": book, place: frame})
            refused -= 1
    assert 100 < refused < 150


def test_each_timestamp_keeps_its_own_day(study, book):
    zones = ["Pacific/Auckland", "America/Los_Angeles", "UTC"]
    ends = [pd.Timestamp("2030-12-31 23:00", tz=zone) for zone in zones]
    dated = book.drop(columns="term").assign(maturity_date=pd.Series(ends, dtype=object))
    for form in (dated, dated.astype({"maturity_date": "category"})):
        points = lifehedge.value(study, portfolio=form).model_points
        assert list(points.value) == pytest.approx(exact(book.assign(term=5)), 1e-12)


def test_the_labels_of_pandas_cut_are_kept(study, book):
    banded = book.assign(band=pd.cut(book.age, [0, 50, 120]))
    groups = lifehedge.value(study, portfolio=banded, group_by=["band"])["groups"]["band"]
    assert list(groups) == ["(0, 50]", "(50, 120]"]
