"""Copies pandas, Polars and Arrow tables, and Parquet files, into the library's data frames."""

import datetime
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from lifehedge._errors import InputError
from lifehedge._native import Frame

ARROW_FAULTS = (pa.ArrowException, OverflowError, TypeError, ValueError)


def frame_of(table: Any, name: str) -> Frame:
    try:
        if isinstance(table, pd.Series):
            table = table.to_frame("value" if table.name is None else table.name)
        if isinstance(table, pd.DataFrame):
            return _frame(name, _pandas_columns(table), _pandas_index(table.index))
        if hasattr(table, "collect_schema"):
            table = _polars_frame(table)
        # Polars converts its own types best.
        arrow = pa.table(table.to_arrow() if hasattr(table, "to_arrow") else table)
        return _frame(name, list(zip(arrow.column_names, arrow.columns, strict=True)), None)
    except ARROW_FAULTS as fault:
        raise InputError(f"{name}: this is not a table that can be read: {fault}") from fault


def read_parquet(file: str) -> Frame:
    try:
        with open(file, "rb") as stream:
            table = pq.read_table(stream)
    except (*ARROW_FAULTS, OSError) as fault:
        raise InputError(f"{file}: this Parquet file cannot be read: {fault}") from fault
    # pandas saves an index that has no name under such a one.
    unnamed = [name for name in table.column_names if name.startswith("__index_level_")]
    return frame_of(table.drop_columns(unnamed), file.encode(errors="replace").decode())


def _polars_frame(table: Any) -> Any:
    """Collects a lazy frame. Arrow has no integers of 128 bits, so those become text."""
    frame = table.lazy().collect()
    for name, kind in frame.schema.items():
        if "Int128" in str(kind):
            cells = [None if cell is None else str(cell) for cell in frame[name].to_list()]
            frame = frame.with_columns(type(frame[name])(name, cells))
    return frame


def _pandas_columns(table: pd.DataFrame) -> list[tuple[str, Any]]:
    """The levels of the index that have a name, such as an age, are columns too."""
    index = table.index
    named = [
        (name, index.get_level_values(level))
        for level, name in enumerate(index.names)
        if name is not None and name not in table.columns
    ]
    return [(_header(name), _from_pandas(values)) for name, values in [*named, *table.items()]]


def _header(name: object) -> str:
    return " ".join(map(str, name)) if isinstance(name, tuple) else str(name)


def _pandas_index(index: "pd.Index[Any]") -> Any:
    if isinstance(index, pd.RangeIndex) and (index.start, index.step) == (0, 1):
        return None
    if isinstance(index, pd.MultiIndex):
        levels = [
            _text(_plain(_from_pandas(index.get_level_values(n)))) for n in range(index.nlevels)
        ]
        return pc.binary_join_element_wise(*levels, pa.scalar(", ", pa.large_string()))
    return _from_pandas(index)


def _from_pandas(values: Any) -> Any:
    if isinstance(values.dtype, pd.CategoricalDtype):
        codes = pd.Categorical(values).codes
        labels = _plain(_from_pandas(values.dtype.categories))
        return labels.take(pa.array(codes, mask=codes < 0))
    if not isinstance(values.dtype, pd.PeriodDtype | pd.IntervalDtype):
        try:
            arrow = pa.array(values, from_pandas=True)
        except ARROW_FAULTS:
            pass
        else:
            # Arrow moves a column of objects into the first one's time zone, and so to other days.
            if values.dtype != object or not pa.types.is_timestamp(arrow.type):
                return arrow
    # A column of mixed types, such as terms of 10 and "life", is read as a file's text would be.
    cells = zip(values, pd.isna(values), strict=True)
    texts = [None if missing else _cell_text(cell) for cell, missing in cells]
    return pa.array(texts, pa.large_string())


def _cell_text(cell: object) -> str:
    return str(cell.date() if isinstance(cell, datetime.datetime) else cell)


def _plain(values: Any) -> Any:
    """Returns one array of 64-bit floats, of 64-bit integers with none missing, or of text."""
    kind, types = values.type, pa.types
    if types.is_dictionary(kind):
        chunks = values.chunks if isinstance(values, pa.ChunkedArray) else [values]
        # Arrow cannot take from every type of text, so the labels are made plain first.
        parts = [_plain(chunk.dictionary).take(chunk.indices) for chunk in chunks]
        if len({part.type for part in parts}) != 1:
            return _plain(pa.chunked_array(map(_text, parts), pa.large_string()))
        return _plain(pa.chunked_array(parts))
    if isinstance(values, pa.ChunkedArray):
        values = (
            values.cast(pa.large_string()) if types.is_string(kind) else values
        ).combine_chunks()
    if types.is_boolean(kind) or (types.is_integer(kind) and not types.is_uint64(kind)):
        values = values.cast(pa.int64())
        return _text(values) if values.null_count else values
    if types.is_float32(kind) or types.is_decimal(kind):
        # A 32-bit age of 65.3 is meant as 65.3, and not as the 65.300003 that it holds.
        return values.cast(pa.string()).cast(pa.float64())
    if types.is_floating(kind):
        return values.cast(pa.float64())
    if types.is_timestamp(kind):
        return _text(pc.local_timestamp(values).cast(pa.date32()))
    if types.is_duration(kind) or types.is_nested(kind) or isinstance(kind, pa.BaseExtensionType):
        # As text, a span of time keeps its unit, and so cannot be taken for a number of years.
        values = pa.array([None if cell is None else str(cell) for cell in values.to_pylist()])
    try:
        return _text(values)
    except pa.ArrowException:
        return _text(pa.array([None if cell is None else str(cell) for cell in values.to_pylist()]))


def _text(values: Any) -> Any:
    return values.cast(pa.large_string()).fill_null("")


def _frame(name: str, columns: list[tuple[str, Any]], index: Any) -> Frame:
    frame = Frame(name)
    for header, values in columns:
        _add(frame, header, _plain(values), is_index=False)
    if index is not None:
        _add(frame, "index", _plain(index), is_index=True)
    return frame


def _add(frame: Frame, name: str, values: Any, is_index: bool) -> None:
    if pa.types.is_int64(values.type):
        frame.add_integers(name, values.to_numpy(), is_index)
    elif pa.types.is_float64(values.type):
        frame.add_floats(name, values.to_numpy(zero_copy_only=False), is_index)
    else:
        _, offsets, data = values.buffers()
        starts = np.frombuffer(offsets or b"", np.int64)[
            values.offset : values.offset + len(values) + 1
        ]
        frame.add_text(name, starts, np.frombuffer(data or b"", np.uint8), is_index)
