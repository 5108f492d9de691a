"""The annuities in Numba, in single precision: one fused loop on a block of paths in cache."""

import numpy as np
from numba import njit

from annuities_model import DISCOUNT, Annuities
from book_model import Floats

BLOCK = 64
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
