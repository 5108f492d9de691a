"""What the peers of the large book share: its policies, probabilities and paths."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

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


# Given policies and the fund by month and path, it gives their values by policy and path.
Method = Callable[[Policies, Floats], Floats]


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


@cache
def weights(age: int, term: int) -> tuple[Floats, float]:
    """Discounted probabilities: of death, shared between each month's ends, and of maturity."""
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
