"""The annuities in Numba, in single precision: one fused loop on a block of paths in cache."""

import numpy as np
from numba import njit

from annuities_model import DISCOUNT, DRIFTS, LOADINGS, SHARING, Annuities
from book_model import Floats

BLOCK = 64
MEDIANS = np.exp(DRIFTS)
ZERO, HALF, ONE, SIXTH = np.float32(0), np.float32(0.5), np.float32(1), np.float32(1 / 6)
# The force of lapse over half a month.
SLOPE, LEAST, MOST = np.float32(0.05 / 24), np.float32(0.01 / 24), np.float32(0.075 / 24)


@njit(nogil=True, fastmath=True, error_model="numpy")
def settle(terms: Floats, dying: Floats, growth: Floats) -> Floats:
    totals = np.zeros(growth.shape[2])
    account, base = np.empty(BLOCK, np.float32), np.empty(BLOCK, np.float32)
    slope, alive = np.empty(BLOCK, np.float32), np.empty(BLOCK, np.float32)
    paid = np.empty(BLOCK, np.float32)
    for first in range(0, growth.shape[2], BLOCK):
        part = growth[:, :, first : first + BLOCK].copy()
        for n in range(len(terms)):
            _, past, months, mix, base[:], account[:], drawn = terms[n]
            slope[:], alive[:], paid[:] = SLOPE / base[0], ONE, ZERO
            for k in range(int(months)):
                force = dying[n, k]
                for p in range(BLOCK):
                    before = account[p]
                    after = before * (mix * part[k, 0, p] + (ONE - mix) * part[k, 1, p])
                    x = force + min(max(before * slope[p], LEAST), MOST)
                    x += min(max(after * slope[p], LEAST), MOST)
                    left = alive[p] * DISCOUNT * (ONE - x * (ONE - x * (HALF - x * SIXTH)))
                    early = alive[p] * max(base[p] - before, ZERO)
                    paid[p] += HALF * force * (early + left * max(base[p] - after, ZERO))
                    account[p], alive[p] = after, left
                if (int(past) + k + 1) % 12 != 0:
                    continue
                for p in range(BLOCK):
                    base[p] = max(base[p], account[p])
                    rest = account[p] - drawn * base[p]
                    paid[p] += alive[p] * max(-rest, ZERO)
                    account[p], slope[p] = max(rest, ZERO), SLOPE / base[p]
            totals[first : first + BLOCK] += paid
    return totals


def value(book: Annuities, dying: Floats, growth: Floats) -> Floats:
    found: Floats = settle(np.stack(book, axis=1, dtype=np.float32), dying, growth)
    return found


@njit(nogil=True, fastmath=True, error_model="numpy")
def settle_blocks(
    terms: Floats, dying: Floats, pairs: int, random: np.random.Generator
) -> tuple[float, float]:
    total, variance = 0.0, 0.0
    for first in range(0, len(terms), SHARING):
        block = slice(first, first + SHARING)
        growth = np.empty((int(terms[block, 2].max()), 2, 2 * pairs), np.float32)
        normals = random.standard_normal((len(growth), 2, pairs), np.float32)
        for k in range(len(growth)):
            for p in range(pairs):
                a, b = normals[k, 0, p], normals[k, 1, p]
                for fund, shock in enumerate((LOADINGS[0] * a, LOADINGS[1] * a + LOADINGS[2] * b)):
                    square = shock * shock
                    even = ONE + square * (HALF + square * np.float32(1 / 24))
                    odd = shock * (ONE + square * (SIXTH + square * np.float32(1 / 120)))
                    growth[k, fund, p] = MEDIANS[fund] * (even + odd)
                    growth[k, fund, pairs + p] = MEDIANS[fund] * (even - odd)
        paid = settle(terms[block], dying[block], growth)
        means = (paid[:pairs] + paid[pairs:]) / 2
        total += means.mean()
        variance += means.var() / (pairs - 1)
    return total, variance


def value_on_own_paths(book: Annuities, dying: Floats, paths: int) -> tuple[float, float]:
    terms = np.stack(book, axis=1, dtype=np.float32)
    random = np.random.default_rng(int(1000 * book.age[0]))
    found: tuple[float, float] = settle_blocks(terms, dying, paths // 2, random)
    return found
