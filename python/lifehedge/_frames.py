"""Copies pandas, Polars and Arrow tables, and Parquet files, into the library's data frames."""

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
    if not isinstance(values.dtype, pd.PeriodDtype | pd.IntervalDtype):
        try:
            return pa.array(values, from_pandas=True)
        except ARROW_FAULTS:
            pass
    # A column of mixed types, such as terms of 10 and "life", is read as a file's text would be.
    cells = zip(values, pd.isna(values), strict=True)
    return pa.array([None if missing else str(cell) for cell, missing in cells], pa.large_string())


def _plain(values: Any) -> Any:
    """Returns one array of 64-bit floats, of 64-bit integers with none missing, or of text."""
    kind, types = values.type, pa.types
    if types.is_dictionary(kind):
        chunks = values.chunks if isinstance(values, pa.ChunkedArray) else [values]
        values = pa.chunked_array([chunk.dictionary_decode() for chunk in chunks], kind.value_type)
        return _plain(values)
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
