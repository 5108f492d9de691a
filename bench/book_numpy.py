"""The value of each policy of book.yaml, on each path, in NumPy and single precision."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

RATE, SPOT, VOLATILITY, PATHS, MONTHS = 0.03, 100.0, 0.2, 10_000, 360
Floats = NDArray[np.floating]


@dataclass
class Policies:
    age: NDArray[np.integer]
    term: NDArray[np.integer]
    units: Floats
    death: Floats
    maturity: Floats


def make_policies(count: int) -> Policies:
    """A shorter list is the start of a longer one."""
    age, term, units, death, maturity = np.random.default_rng(8).random((count, 5)).T
    units = np.round(100 + 1900 * units, 3)
    return Policies(
        (30 + 46 * age).astype(int),
        (5 + 26 * term).astype(int),
        units,
        np.round(units * SPOT * (0.8 + 0.6 * death), 2),
        np.round(units * SPOT * (0.7 + 0.6 * maturity), 2),
    )


def weights(age: int, term: int) -> tuple[Floats, float]:
    """Discounted chances: of death, shared between each month's ends, and of maturity."""
    times = np.arange(12 * term + 1) / 12
    alive = np.exp(-0.00022 * times - 2.7e-6 * 1.124**age * (1.124**times - 1) / math.log(1.124))
    deaths = np.convolve(-np.diff(alive), [0.5, 0.5])
    return deaths * np.exp(-RATE * times), alive[-1] * math.exp(-RATE * term)


def exact_total(book: Policies) -> float:
    """By Black and Scholes's formula at the same dates."""
    normal = np.vectorize(lambda x: math.erfc(-x / math.sqrt(2)) / 2)
    total = 0.0
    for n in range(len(book.age)):
        on_death, at_end = weights(book.age[n], book.term[n])
        times = np.append(np.arange(len(on_death)) / 12, book.term[n]) + 1e-12
        strikes = np.append(np.full(len(on_death), book.death[n]), book.maturity[n])
        forwards = book.units[n] * SPOT * np.exp(RATE * times)
        spread = VOLATILITY * np.sqrt(times)
        d = np.log(strikes / forwards) / spread + spread / 2
        puts = strikes * normal(d) - forwards * normal(d - spread)
        total += float(np.append(on_death, at_end) @ puts)
    return total


def prices() -> Floats:
    """By month and path."""
    logs = np.zeros((MONTHS + 1, PATHS), np.float32)
    shocks = np.random.default_rng(1).standard_normal((MONTHS, PATHS), np.float32)
    drift = (RATE - VOLATILITY**2 / 2) / 12
    np.cumsum(drift + VOLATILITY / math.sqrt(12) * shocks, axis=0, out=logs[1:])
    return SPOT * np.exp(logs)


def by_month(book: Policies, fund: Floats) -> Floats:
    """As projection models are written: a loop over months, on arrays of policies by paths.

    Policies are taken a few at a time and in order of term, so that arrays stay in cache and no
    month is wasted. Returns the values by policy and path.
    """
    values = np.empty((len(book.age), PATHS), np.float32)
    for block in np.array_split(np.argsort(book.term), math.ceil(len(book.age) / 16)):
        deaths = np.zeros((12 * book.term[block].max() + 1, len(block), 1), np.float32)
        total = np.empty((len(block), PATHS), np.float32)
        for place, n in enumerate(block):
            on_death, at_end = weights(book.age[n], book.term[n])
            deaths[: len(on_death), place, 0] = on_death * book.units[n]
            fund_at_end = book.units[n] * fund[len(on_death) - 1]
            total[place] = at_end * np.maximum(book.maturity[n] - fund_at_end, 0)
        strikes = (book.death[block] / book.units[block]).astype(np.float32)[:, None]
        for month, chances in enumerate(deaths):
            total += chances * np.maximum(strikes - fund[month], 0)
        values[block] = total
    return values


def by_product(book: Policies, fund: Floats) -> Floats:
    """The fastest form found: for each policy, one `minimum` and one BLAS product in cache."""
    values = np.empty((len(book.age), PATHS), np.float32)
    chances = [weights(age, term) for age, term in zip(book.age, book.term, strict=True)]
    deaths = [on_death.astype(np.float32) for on_death, _ in chances]
    strikes = (book.death / book.units).astype(np.float32)
    for first in range(0, PATHS, 500):
        part = np.ascontiguousarray(fund[:, first : first + 500])
        bounds, capped = np.empty_like(part[0]), np.empty_like(part)
        for n, on_death in enumerate(deaths):
            bounds.fill(strikes[n])
            np.minimum(part[: len(on_death)], bounds, out=capped[: len(on_death)])
            values[n, first : first + 500] = on_death @ capped[: len(on_death)]
    for n, (on_death, at_end) in enumerate(chances):
        values[n] = book.units[n] * (strikes[n] * on_death.sum() - values[n])
        fund_at_end = book.units[n] * fund[len(on_death) - 1]
        values[n] += at_end * np.maximum(book.maturity[n] - fund_at_end, 0)
    return values
