"""The large book in JAX, in single precision: a compiled scan over years for each term."""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from book_model import Floats, Policies, weights


@jax.jit
def settle(fund: Any, deaths: Any, units: Any, strikes: Any, maturity: Any, at_end: Any) -> Any:
    def year(total: Any, inputs: Any) -> tuple[Any, None]:
        # A year's months are fused, so the totals are read and written once for twelve.
        for price, probability in zip(*inputs, strict=True):
            total += probability * jnp.maximum(strikes - price, 0)
        return total, None

    years = fund[:-1].reshape(-1, 12, 1, fund.shape[1]), deaths[:-1].reshape(-1, 12, len(units), 1)
    total, _ = jax.lax.scan(year, deaths[-1, :, None] * jnp.maximum(strikes - fund[-1], 0), years)
    return units * total + at_end * jnp.maximum(maturity - units * fund[-1], 0)


def value(book: Policies, fund: Floats) -> Floats:
    values = np.empty((len(book.age), fund.shape[1]), np.float32)
    for term in np.unique(book.term):
        own = np.flatnonzero(book.term == term)
        deaths, at_end = zip(*(weights(age, term) for age in book.age[own]), strict=True)
        columns = book.units[own], book.death[own] / book.units[own], book.maturity[own], at_end
        terms = np.array(columns, np.float32)[:, :, None]
        values[own] = settle(fund[: 12 * term + 1], np.array(deaths, np.float32).T, *terms)
    return values
