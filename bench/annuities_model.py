"""The book and the market of annuities.yaml, for the peers."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from book_model import Floats

MONTHS, PATHS = 360, 2_048
DISCOUNT = np.float32(np.exp(-0.03 / 12))


class Annuities(NamedTuple):
    age: Floats
    past_months: Floats
    months: Floats
    mix: Floats
    base: Floats
    account: Floats
    rate_drawn: Floats


# Given the book, its monthly forces of mortality and the growth, returns each path's total.
Method = Callable[[Annuities, Floats, Floats], Floats]
# Given the book, its forces of mortality and the paths of each block, returns the total and its
# variance. The paths are antithetic pairs.
OwnMethod = Callable[[Annuities, Floats, int], tuple[float, float]]
SHARING = 4  # The policies in a block.
DRIFTS = (0.015 / 12 - np.array([0.2, 0.06]) ** 2 / 24).astype(np.float32)
# Of equity on the first normal, and of bonds on each.
LOADINGS = (np.array([0.2, 0.06 * 0.2, 0.06 * np.sqrt(0.96)]) / np.sqrt(12)).astype(np.float32)


def make_annuities(count: int) -> Annuities:
    random = np.random.default_rng(5)
    base = 1000.0 * random.integers(30, 401, count)
    return Annuities(
        random.uniform(55, 78, count).round(3),
        random.integers(0, 121, count).astype(float),
        random.integers(120, MONTHS + 1, count).astype(float),
        random.uniform(0.2, 0.9, count).round(2),
        base,
        (base * random.uniform(0.6, 1.2, count)).round(2),
        random.uniform(0.04, 0.06, count).round(3),
    )


def dying(book: Annuities) -> Floats:
    """The force of mortality integrated over each month, by policy."""
    ages = book.age[:, None] + np.arange(MONTHS + 1) / 12
    found: Floats = np.diff(0.00022 * ages + 2.7e-6 * 1.124**ages / np.log(1.124))
    return found.astype(np.float32)


def growth() -> Floats:
    """The growth of equity and of bonds after the charge: by month, fund and path."""
    first, second = np.random.default_rng(7).standard_normal((2, MONTHS, PATHS))
    shocks = np.stack([first, 0.2 * first + np.sqrt(0.96) * second], axis=1)
    deviations = np.array([[0.2], [0.06]]) / np.sqrt(12)
    found: Floats = np.exp(0.015 / 12 - deviations**2 / 2 + deviations * shocks)
    return found.astype(np.float32)
