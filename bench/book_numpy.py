"""The value of each policy of book.yaml, on each path, in NumPy and single precision."""

import math

import numpy as np

from book_model import Floats, Policies, weights


def by_month(book: Policies, fund: Floats) -> Floats:
    """As projection models are written: a loop over months, on arrays of policies by paths.

    Policies are taken a few at a time and in order of term, so that arrays stay in cache and no
    month is wasted. Returns the values by policy and path.
    """
    values = np.empty((len(book.age), fund.shape[1]), np.float32)
    for block in np.array_split(np.argsort(book.term), math.ceil(len(book.age) / 16)):
        deaths = np.zeros((12 * book.term[block].max() + 1, len(block), 1), np.float32)
        total = np.empty((len(block), fund.shape[1]), np.float32)
        for place, n in enumerate(block):
            on_death, at_end = weights(book.age[n], book.term[n])
            deaths[: len(on_death), place, 0] = on_death * book.units[n]
            fund_at_end = book.units[n] * fund[len(on_death) - 1]
            total[place] = at_end * np.maximum(book.maturity[n] - fund_at_end, 0)
        strikes = (book.death[block] / book.units[block]).astype(np.float32)[:, None]
        for month, probabilities in enumerate(deaths):
            total += probabilities * np.maximum(strikes - fund[month], 0)
        values[block] = total
    return values


def by_product(book: Policies, fund: Floats) -> Floats:
    """The fastest form found: for each policy, one `minimum` and one BLAS product in cache."""
    values = np.empty((len(book.age), fund.shape[1]), np.float32)
    probabilities = [weights(age, term) for age, term in zip(book.age, book.term, strict=True)]
    deaths = [on_death.astype(np.float32) for on_death, _ in probabilities]
    strikes = (book.death / book.units).astype(np.float32)
    for first in range(0, fund.shape[1], 500):
        part = np.ascontiguousarray(fund[:, first : first + 500])
        bounds, capped = np.empty_like(part[0]), np.empty_like(part)
        for n, on_death in enumerate(deaths):
            bounds.fill(strikes[n])
            np.minimum(part[: len(on_death)], bounds, out=capped[: len(on_death)])
            values[n, first : first + 500] = on_death @ capped[: len(on_death)]
    for n, (on_death, at_end) in enumerate(probabilities):
        values[n] = book.units[n] * (strikes[n] * on_death.sum() - values[n])
        fund_at_end = book.units[n] * fund[len(on_death) - 1]
        values[n] += at_end * np.maximum(book.maturity[n] - fund_at_end, 0)
    return values
