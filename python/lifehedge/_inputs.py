"""Turns Python's values into the YAML, the arguments and the data frames of one command."""

import datetime
import decimal
import json
import numbers
import os
from collections.abc import Mapping
from typing import Any

from lifehedge._errors import InputError
from lifehedge._native import Frame

# The keys under which a study names a file.
FILE_KEYS = ("file", "curve")


def is_table(value: object) -> bool:
    forms = ("__arrow_c_stream__", "__dataframe__", "to_frame", "collect_schema")
    return any(hasattr(type(value), form) for form in forms)


def path_of(value: object, name: str) -> str:
    if not isinstance(value, str | os.PathLike):
        raise InputError(f"{name}: expected a file's name, but found {type(value).__name__}")
    return os.fsdecode(value)


def encoded(text: str) -> bytes:
    try:
        data = os.fsencode(text)
    except UnicodeError as fault:
        raise InputError(f"{text[:40]!a} is not valid text: {fault}") from fault
    if b"\0" in data:
        raise InputError(f"{text[:40]!a} has a null character")
    return data


class Inputs:
    """Each table in memory gets a name that the study can give in place of a file's."""

    def __init__(self) -> None:
        self._frames: dict[str, Frame] = {}

    def find(self, file: bytes) -> Frame | None:
        """Returns the frame of that name, or of a Parquet file. The library reads all others."""
        path = os.fsdecode(file)
        if (frame := self._frames.get(os.path.basename(path))) is not None:
            return frame
        try:
            # Reading from a pipe would take bytes from the library.
            if not os.path.isfile(path):
                return None
            with open(path, "rb") as stream:
                if stream.read(4) != b"PAR1":
                    return None
        except OSError:
            return None
        # pandas and Arrow take a while to import, and most commands need neither.
        from lifehedge._frames import read_parquet

        return read_parquet(path)

    def file(self, value: object, key: str) -> str:
        """Returns the name to give for a table, or for a file."""
        if not is_table(value):
            return os.path.abspath(path_of(value, key))
        from lifehedge._frames import frame_of

        name = f"<data frame {len(self._frames) + 1}>"
        self._frames[name] = frame_of(value, key)
        return name

    def yaml(self, value: object, key: str = "") -> str:
        """Writes the value of a dotted key as JSON, which is also YAML."""
        if type(value) is int:
            # A result then records the override as the command line would have it.
            return str(value)
        try:
            return json.dumps(
                self._plain(value, key), ensure_ascii=False, indent=None if key else 1
            )
        except RecursionError:
            raise InputError(
                f"{key or 'study'}: it contains itself, or is nested too deeply"
            ) from None

    def _plain(self, value: Any, key: str) -> object:
        if value is None or isinstance(value, str | bool):
            return value
        if isinstance(value, Mapping):
            return {
                str(name): self._plain(item, f"{key}.{name}" if key else str(name))
                for name, item in value.items()
            }
        if is_table(value):
            owner, _, last = key.rpartition(".")
            if last in FILE_KEYS:
                return self.file(value, owner)
            return {"curve" if key.endswith("market.rate") else "file": self.file(value, key)}
        if isinstance(value, list | tuple | range):
            return [self._plain(item, f"{key}.{n}") for n, item in enumerate(value)]
        return self._scalar(value, key)

    def _scalar(self, value: Any, key: str) -> object:
        if isinstance(value, os.PathLike):
            return self.file(value, key)
        if isinstance(value, datetime.date):
            return value.isoformat()[:10]
        kind = getattr(getattr(value, "dtype", None), "kind", None)
        if kind == "M" and value.ndim == 0:
            return str(value)[:10]
        if kind != "m" and isinstance(value, numbers.Integral | float | decimal.Decimal):
            return value if type(value) is float else str(value)
        if kind not in (None, "m"):
            return str(value) if value.ndim == 0 else self._plain(list(value), key)
        raise InputError(f"{key}: a study cannot hold a value of type {type(value).__name__}")
