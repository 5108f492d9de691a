"""The annuities in JAX, in single precision: a compiled scan over months, on blocks of policies."""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from annuities_model import DISCOUNT, Annuities
from book_model import Floats

BLOCK = 50


@jax.jit
def settle(terms: Any, dying: Any, growth: Any) -> Any:
    _, past, months, mix, first_base, first_account, drawn = terms

    def month(k: Any, state: Any) -> Any:
        before, base, alive, paid = state
        force = dying[:, k, None]
        after = before * (mix * growth[k, 0] + (1 - mix) * growth[k, 1])
        lapse = (jnp.clip(before / base, 0.2, 1.5) + jnp.clip(after / base, 0.2, 1.5)) * (0.05 / 24)
        alive *= k < months
        left = alive * DISCOUNT * jnp.exp(-force - lapse)
        claims = alive * jnp.maximum(base - before, 0) + left * jnp.maximum(base - after, 0)
        is_due = (past + k + 1) % 12 == 0
        base = jnp.where(is_due, jnp.maximum(base, after), base)
        rest = after - is_due * drawn * base
        paid += force / 2 * claims + left * jnp.maximum(-rest, 0)
        return jnp.maximum(rest, 0), base, left, paid

    ones = jnp.ones((len(past), growth.shape[2]))
    start = first_account * ones, first_base * ones, ones, 0 * ones
    return jax.lax.fori_loop(0, months.max().astype(int), month, start)[3].sum(axis=0)


def value(book: Annuities, dying: Floats, growth: Floats) -> Floats:
    terms, paths = np.array(book, np.float32)[:, :, None], jnp.asarray(growth)
    # Policies of like terms share a block, so that few months are wasted.
    blocks = np.argsort(book.months).reshape(-1, BLOCK)
    found: Floats = np.sum([settle(terms[:, own], dying[own], paths) for own in blocks], axis=0)
    return found
