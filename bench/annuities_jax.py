"""The annuities in JAX, in single precision: a compiled scan over months, on blocks of policies."""

from collections.abc import Callable
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from annuities_model import DISCOUNT, DRIFTS, LOADINGS, SHARING, Annuities
from book_model import Floats

BLOCK = 50
OWN_BLOCK = 200


def payments(terms: Any, dying: Any, growth_in: Callable[[Any], Any], paths: int) -> Any:
    _, past, months, mix, first_base, first_account, drawn = terms

    def month(k: Any, state: Any) -> Any:
        before, base, alive, paid = state
        force = dying[:, k, None]
        equity, bonds = growth_in(k)
        after = before * (mix * equity + (1 - mix) * bonds)
        lapse = (jnp.clip(before / base, 0.2, 1.5) + jnp.clip(after / base, 0.2, 1.5)) * (0.05 / 24)
        alive *= k < months
        left = alive * DISCOUNT * jnp.exp(-force - lapse)
        claims = alive * jnp.maximum(base - before, 0) + left * jnp.maximum(base - after, 0)
        is_due = (past + k + 1) % 12 == 0
        base = jnp.where(is_due, jnp.maximum(base, after), base)
        rest = after - is_due * drawn * base
        paid += force / 2 * claims + left * jnp.maximum(-rest, 0)
        return jnp.maximum(rest, 0), base, left, paid

    ones = jnp.ones((len(past), paths))
    start = first_account * ones, first_base * ones, ones, 0 * ones
    return jax.lax.fori_loop(0, months.max().astype(int), month, start)[3]


@jax.jit
def settle(terms: Any, dying: Any, growth: Any) -> Any:
    return payments(terms, dying, lambda k: growth[k], growth.shape[2]).sum(axis=0)


@partial(jax.jit, static_argnums=3)
def settle_blocks(terms: Any, dying: Any, key: Any, pairs: int) -> Any:
    blocks = len(dying) // SHARING
    a, b = jax.random.normal(key, (2, dying.shape[1], blocks, pairs))
    shocks = jnp.stack([LOADINGS[0] * a, LOADINGS[1] * a + LOADINGS[2] * b], axis=1)
    growth = jnp.exp(DRIFTS[:, None, None] + jnp.concatenate([shocks, -shocks], axis=3))
    paid = payments(terms, dying, lambda k: jnp.repeat(growth[k], SHARING, axis=1), 2 * pairs)
    means = paid.reshape(blocks, 2 * SHARING, pairs).sum(axis=1) / 2
    return means.mean(axis=1).sum(), means.var(axis=1).sum() / (pairs - 1)


def value(book: Annuities, dying: Floats, growth: Floats) -> Floats:
    terms, paths = np.array(book, np.float32)[:, :, None], jnp.asarray(growth)
    # Policies of like terms share a block, so that few months are wasted.
    blocks = np.argsort(book.months).reshape(-1, BLOCK)
    found: Floats = np.sum([settle(terms[:, own], dying[own], paths) for own in blocks], axis=0)
    return found


def value_on_own_paths(book: Annuities, dying: Floats, paths: int) -> tuple[float, float]:
    terms = np.array(book, np.float32)[:, :, None]
    keys = jax.random.split(jax.random.key(int(1000 * book.age[0])), len(dying) // OWN_BLOCK)
    blocks = np.arange(len(dying)).reshape(-1, OWN_BLOCK)
    parts = [
        settle_blocks(terms[:, own], dying[own], key, paths // 2)
        for own, key in zip(blocks, keys, strict=True)
    ]
    total, variance = np.sum(np.array(parts, float), axis=0)
    return total, variance
