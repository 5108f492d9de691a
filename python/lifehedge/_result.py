import html
import json
import os
import warnings
from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

from lifehedge._errors import InputError, StudyWarning
from lifehedge._inputs import encoded, path_of
from lifehedge._native import Output, write_files

if TYPE_CHECKING:
    import pandas as pd


class _CopiedOutput:
    """Holds every form of an output, which unlike the output itself can be pickled."""

    def __init__(self, output: Output) -> None:
        forms = ("summary", "json", "brief_json", "report", "tables", "files", "inputs", "warnings")
        self._forms = {form: getattr(output, form)() for form in forms}

    def __getattr__(self, form: str) -> Callable[[], Any]:
        if form.startswith("_") or form not in self._forms:
            raise AttributeError(form)
        return lambda: self._forms[form]


class Result(Mapping[str, Any]):
    """What a command found.

    Its keys are those of the command's JSON, as in `result["value"]["estimate"]`. Each CSV file
    that the command writes is a pandas data frame, as in `result.model_points`.
    """

    __module__ = "lifehedge"

    def __init__(self, output: Output) -> None:
        self._output = output

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_output": _CopiedOutput(self._output)}

    @cached_property
    def _brief(self) -> dict[str, Any]:
        """All the keys, but with no model points, which in a large book take seconds."""
        return dict(json.loads(self._output.brief_json() or self.to_json()))

    @cached_property
    def _model_points(self) -> Any:
        return json.loads(self.to_json())["model_points"]

    def __getitem__(self, key: str) -> Any:
        value = self._brief[key]
        return self._model_points if key == "model_points" and value == [] else value

    def __contains__(self, key: object) -> bool:
        return key in self._brief

    def __iter__(self) -> Iterator[str]:
        return iter(self._brief)

    def __len__(self) -> int:
        return len(self._brief)

    @cached_property
    def tables(self) -> "dict[str, pd.DataFrame]":
        """All the data frames, by name."""
        import pandas as pd

        return {
            name: pd.DataFrame(dict(enumerate(values for _, values in columns))).set_axis(
                [header for header, _ in columns], axis="columns"
            )
            for name, columns in self._output.tables().items()
        }

    def __getattr__(self, name: str) -> "pd.DataFrame":
        if name.startswith("_") or name == "tables":
            raise AttributeError(name)
        if name not in self.tables:
            raise AttributeError(
                f"no table {name!r}; this result has {', '.join(self.tables) or 'none'}"
            )
        return self.tables[name]

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self.tables]

    def to_json(self) -> str:
        """The text that the command prints under `--json`."""
        return self._output.json() or "{}"

    def to_html(self) -> str | None:
        """The report as a whole page, if the command has one."""
        return self._output.report()

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Writes the files that the command writes under `--out`."""
        path = encoded(path_of(folder, "folder"))
        if not (files := self._output.files()):
            raise InputError("this command has no files to write")
        for warning in write_files(path, files, self._output.inputs()):
            if warning not in self._output.warnings():
                warnings.warn(warning, StudyWarning, stacklevel=2)

    def __repr__(self) -> str:
        return (self._output.summary() or "").rstrip()

    def _repr_html_(self) -> str | None:
        if (page := self.to_html()) is None:
            return None
        # A frame keeps the page's style from the notebook's.
        style = "width: 100%; height: 720px; border: 0; background: white"
        return (
            f'<iframe sandbox title="Report" style="{style}" srcdoc="{html.escape(page)}"></iframe>'
        )
