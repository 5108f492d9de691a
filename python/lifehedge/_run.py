"""Runs a command on its own thread, while this one draws its progress and waits for Ctrl-C."""

import re
import sys
import threading
import warnings
from concurrent.futures import Future, wait

from lifehedge import _native
from lifehedge._errors import InputError, StudyWarning
from lifehedge._inputs import Inputs, encoded

# A run stops at the end of a batch of paths. If one is longer than this, it ends in the background.
SECONDS_TO_STOP = 0.9


def run(
    arguments: list[str],
    inputs: Inputs,
    yaml: str | None = None,
    *,
    has_lines: bool = True,
    shows_progress: bool | None = False,
    over_time: bool = False,
) -> _native.Output:
    words = [encoded(word) for word in arguments]
    text = None if yaml is None else encoded(yaml)
    progress = _native.Progress()
    outcome: Future[_native.Output] = Future()

    def work() -> None:
        try:
            outcome.set_result(_native.run(words, text, inputs.find, progress, over_time))
        except BaseException as fault:
            outcome.set_exception(fault)

    try:
        threading.Thread(target=work, name="lifehedge").start()
        _watch(outcome, progress, shows_progress)
    except BaseException:
        progress.stop()
        wait([outcome], SECONDS_TO_STOP)
        raise

    if isinstance(fault := outcome.exception(), InputError):
        raise InputError(in_python_terms(str(fault), has_lines)) from None
    output = outcome.result()
    for warning in output.warnings():
        warnings.warn(in_python_terms(warning, has_lines), StudyWarning, stacklevel=_user_level())
    return output


def in_python_terms(message: str, has_lines: bool) -> str:
    """Drops the line numbers of a study that was a dict, and so never had any."""
    return message if has_lines else re.sub(r"(?m)^study(:\d+)+:", "study:", message)


def _user_level() -> int:
    level, frame = 1, sys._getframe(1)
    while frame.f_back is not None and frame.f_globals.get("__package__") == __package__:
        level, frame = level + 1, frame.f_back
    return level


def _watch(outcome: Future[_native.Output], progress: _native.Progress, shows: bool | None) -> None:
    if shows is None:
        shows = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
    if wait([outcome], 0.5).done:
        return
    from tqdm import tqdm

    layout = "{desc:<9}{percentage:3.0f}% |{bar}| {elapsed}"
    with tqdm(total=1.0, desc="read", bar_format=layout, leave=False, disable=not shows) as bar:
        while not wait([outcome], 0.1).done:
            stage, bar.n = progress.latest()
            bar.set_description_str(stage or "read")
