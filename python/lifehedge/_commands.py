"""Each function turns its keywords into the arguments of the command of the same name."""

import contextlib
import json
import os
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, TypedDict, overload

from lifehedge._errors import InputError
from lifehedge._inputs import Inputs, path_of
from lifehedge._result import Result
from lifehedge._run import run

if TYPE_CHECKING:
    from typing_extensions import Unpack

Path: TypeAlias = str | os.PathLike[str]
#: A file's name, a dict, or YAML text of more than one line.
Study: TypeAlias = Path | Mapping[str, Any]
#: A pandas, Polars or Arrow table, or a file's name.
Table: TypeAlias = Any


class Options(TypedDict, total=False):
    """The keywords that `value`, `hedge`, `check` and `sweep` share."""

    portfolio: Table
    tables: Mapping[str, Table]
    curve: Table
    market_paths: Table
    set: Mapping[str, Any]
    paths: int
    seed: int
    target_error: float | str
    target_risk_error: float | str
    group_by: str | Sequence[str]
    method: Literal["regression", "analytic", "single-jump"]
    backend: Literal["auto", "cpu", "cuda"]
    precision: Literal["single", "double"]
    devices: Sequence[int]
    threads: int
    checkpoint: Path
    progress: bool


def value(
    study: Study,
    *,
    sensitivities: bool = False,
    explain: object = None,
    path: int | None = None,
    out: Path | None = None,
    **options: "Unpack[Options]",
) -> Result:
    """Values the book, each product and each model point.

    With `explain`, it shows the policy of that id date by date instead.
    """
    own = {"sensitivities": bool(sensitivities), "explain": explain, "path": path}
    return _run_study("value", study, own, options, out)


def hedge(
    study: Study,
    *,
    sensitivities: bool = False,
    save_paths: int | None = None,
    over_time: bool = True,
    out: Path | None = None,
    **options: "Unpack[Options]",
) -> Result:
    """Also finds the risk-minimizing strategy, and the risk that it leaves.

    `over_time=False` leaves out the tables `bands` and `remaining_risk`, and their charts.
    """
    own = {"sensitivities": bool(sensitivities), "save_paths": save_paths or None}
    return _run_study("hedge", study, own, options, out, over_time=bool(over_time))


def check(
    study: Study, *, command: Literal["value", "hedge"] | None = None, **options: "Unpack[Options]"
) -> Result:
    """Reads everything and says what was understood. It refuses just what `command` would."""
    return _run_study("check", study, {"for": command}, options)


def sweep(
    study: Study,
    vary: Mapping[str, Iterable[Any]],
    *,
    out: Path | None = None,
    **options: "Unpack[Options]",
) -> Result:
    """Hedges at every combination of the values of some dotted keys, or of `method`.

    The table is `result.sweep`. With `out`, a sweep that was stopped goes on where it was.
    """
    inputs = Inputs()
    axes = []
    for key, values in _items(vary, "vary"):
        if isinstance(values, str) or not isinstance(values, Iterable):
            raise InputError(f"vary: {key}: expected a list of values")
        axes.append(f"--vary={key}=" + ",".join(_setting(inputs, item, key) for item in values))
    result = _run_study("sweep", study, {}, options, out, inputs=inputs, more=axes)
    for key, _ in _items(vary, "vary"):
        # The table holds each setting as the text that it was given in.
        result.sweep[key] = result.sweep[key].map(_parsed)
    return result


def tree(tree: Study, *, set: Mapping[str, Any] | None = None, out: Path | None = None) -> Result:
    """Solves a scenario tree exactly."""
    return _run_study("tree", tree, {}, {"set": set}, out)


def calibrate(
    model: Literal["factors", "lee-carter", "cbd", "polynomial"],
    *,
    out: Path | None = None,
    **options: Any,
) -> Result:
    """Fits a model to history. `result["study"]` is a study that runs as it is.

    The keywords are the command's options, as in `population=deaths, ages=(55, 89)`. Any file of
    history may be a table in memory.
    """
    inputs = Inputs()
    for key in ("population", "exposures", "insured", "insured_exposures", "index", "survivors"):
        if options.get(key) is not None:
            options[key] = inputs.file(options[key], key)
    for key in ("ages", "years", "insured_years"):
        if isinstance(span := options.get(key), range | tuple | list) and span:
            options[key] = f"{span[0]}-{span[-1]}"
    for key, pairs in list(options.items()):
        if key.endswith(("columns", "where")) and isinstance(pairs, Mapping):
            options[key] = ",".join(f"{name}={item}" for name, item in pairs.items())
    flags = _flags(options | {"out": _folder(out)})
    return _saved(Result(run(["calibrate", str(model), *flags], inputs)), out)


@overload
def example(name: str) -> str: ...
@overload
def example(name: None = None) -> dict[str, str]: ...
def example(name: str | None = None) -> str | dict[str, str]:
    """Returns a built-in study as YAML text, or without a name what each of them shows."""
    if name:
        return run(["example", str(name)], Inputs()).summary() or ""
    (_, names), (_, descriptions) = run(["example"], Inputs()).tables()["examples"]
    return dict(zip(names, descriptions, strict=True))


def devices() -> Result:
    """Lists the instruction sets and the GPUs that paths can run on."""
    return Result(run(["devices"], Inputs()))


def _items(mapping: object, name: str) -> list[tuple[str, Any]]:
    if mapping is not None and not isinstance(mapping, Mapping):
        raise InputError(f"{name}: expected a dict, but found {type(mapping).__name__}")
    return [(str(key), item) for key, item in (mapping or {}).items()]


def _setting(inputs: Inputs, item: object, key: str) -> str:
    """A word or a number is left bare, as it would be typed."""
    text = inputs.yaml(item, key)
    bare = text[1:-1]
    is_word = text.startswith('"') and bare.replace("-", "").replace(".", "").isalnum()
    return bare if is_word and bare.lower() != "null" else text


def _parsed(text: str) -> object:
    with contextlib.suppress(ValueError):
        return json.loads(text)
    return text


def _folder(out: Path | None) -> str | None:
    return None if out is None else os.path.abspath(path_of(out, "out"))


def _flags(options: Mapping[str, object]) -> list[str]:
    return [
        f"--{key.replace('_', '-')}" + ("" if item is True else f"={item}")
        for key, item in options.items()
        if item is not None and item is not False
    ]


def _overrides(inputs: Inputs, options: dict[str, Any]) -> list[str]:
    """Takes from the options all that change the study."""
    changes: list[tuple[str, object]] = []
    if (portfolio := options.pop("portfolio", None)) is not None:
        changes.append(("portfolio.file", inputs.file(portfolio, "portfolio")))
    for name, table in _items(options.pop("tables", None), "tables"):
        changes.append((f"tables.{name}.file", inputs.file(table, f"tables.{name}")))
    if (curve := options.pop("curve", None)) is not None:
        changes.append(("market.rate.curve", inputs.file(curve, "curve")))
    if (paths := options.pop("market_paths", None)) is not None:
        changes.append(("market", {"paths": {"file": inputs.file(paths, "market_paths")}}))
    changes += _items(options.pop("set", None), "set")
    for key in ("paths", "seed", "target_error", "target_risk_error"):
        if (item := options.pop(key, None)) is not None:
            changes.append((f"simulation.{key}", item))
    if (columns := options.pop("group_by", None)) is not None:
        changes.append(("group_by", [columns] if isinstance(columns, str) else columns))
    return [f"--set={key}={inputs.yaml(item, key)}" for key, item in changes]


def _run_study(
    command: str,
    study: Study,
    own: Mapping[str, object],
    given: Mapping[str, Any],
    out: Path | None = None,
    *,
    over_time: bool = False,
    inputs: Inputs | None = None,
    more: Sequence[str] = (),
) -> Result:
    if unknown := [key for key in given if key not in Options.__annotations__]:
        raise TypeError(f"{command}() got an unexpected keyword argument {unknown[0]!r}")
    inputs = inputs or Inputs()
    name, yaml = "study", None
    if isinstance(study, Mapping):
        yaml = inputs.yaml(study)
    elif isinstance(study, str) and "\n" in study:
        yaml = study
    else:
        name = path_of(study, "study")
        name = os.path.join(".", name) if name.startswith("-") else name

    options = dict(given)
    shows_progress = options.pop("progress", None)
    overrides = _overrides(inputs, options)
    if isinstance(options.get("devices"), Iterable):
        options["devices"] = ",".join(map(str, options["devices"]))
    if options.get("checkpoint") is not None:
        options["checkpoint"] = os.path.abspath(path_of(options["checkpoint"], "checkpoint"))
    arguments = [command, name, *overrides, *more, *_flags({**own, **options, "out": _folder(out)})]
    output = run(
        arguments,
        inputs,
        yaml,
        has_lines=not isinstance(study, Mapping),
        shows_progress=shows_progress,
        over_time=over_time,
    )
    return _saved(Result(output), out)


def _saved(result: Result, out: Path | None) -> Result:
    try:
        if out is not None:
            result.save(out)
    except OSError as fault:
        # A full disk must not cost the user a long run's answer.
        fault.result = result  # type: ignore[attr-defined]
        raise
    return result
