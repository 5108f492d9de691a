"""The large book in Numba, in single precision: one fused loop on a block of paths in cache."""

import numpy as np
from numba import njit

from book_model import MONTHS, Floats, Policies, weights

BLOCK = 64


@njit(nogil=True, fastmath=True, error_model="numpy")
def settle(fund: Floats, months: Floats, deaths: Floats, terms: Floats) -> Floats:
    values = np.empty((len(months), fund.shape[1]), np.float32)
    part, capped = np.zeros((MONTHS + 1, BLOCK), np.float32), np.empty(BLOCK, np.float32)
    for first in range(0, fund.shape[1], BLOCK):
        width = min(BLOCK, fund.shape[1] - first)
        part[:, :width] = fund[:, first : first + width]
        for n in range(len(months)):
            units, strike, most, maturity, at_end = terms[n]
            last, probability = int(months[n]), deaths[n]
            for p in range(BLOCK):
                capped[p] = probability[last] * min(part[last, p], strike)
            # Four months at a time, which saves loads and stores.
            for k in range(0, last, 4):
                a, b, c, d = (
                    probability[k],
                    probability[k + 1],
                    probability[k + 2],
                    probability[k + 3],
                )
                for p in range(BLOCK):
                    early = a * min(part[k, p], strike) + b * min(part[k + 1, p], strike)
                    late = c * min(part[k + 2, p], strike) + d * min(part[k + 3, p], strike)
                    capped[p] += early + late
            own = values[n, first:]
            for p in range(width):
                shortfall = max(maturity - units * part[last, p], np.float32(0))
                own[p] = units * (most - capped[p]) + at_end * shortfall
    return values


def value(book: Policies, fund: Floats) -> Floats:
    deaths = np.zeros((len(book.age), MONTHS + 1), np.float32)
    at_end = np.empty(len(book.age))
    for n, (age, term) in enumerate(zip(book.age, book.term, strict=True)):
        deaths[n, : 12 * term + 1], at_end[n] = weights(age, term)
    strikes = book.death / book.units
    terms = [book.units, strikes, strikes * deaths.sum(axis=1), book.maturity, at_end]
    found: Floats = settle(fund, 12 * book.term, deaths, np.stack(terms, axis=1, dtype=np.float32))
    return found
