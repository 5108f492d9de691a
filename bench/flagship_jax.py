"""The flagship in JAX, in single precision: each pass is one compiled scan over the steps.

The factors stay far from zero, so the scheme's rare branch for that is left out. Deaths are drawn
as the engine draws them, since jax.random.binomial alone would take longer than all the rest.
"""

import math
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

import flagship_model as study
from flagship_model import COUPLING, DECAY, FOLLOWS, SCALE, STEPS, Array, Peer

Tables = tuple[Any, Any, Any]  # by step, by date, and the proxy's cubics by date


def matched_square(mean: Any, variance: Any, normal: Any) -> Any:
    spread = variance / mean
    a = spread * (0.25 + spread / mean / 18)
    return jnp.maximum(
        (a * normal + jnp.sqrt(jnp.abs(variance - 2 * a * a))) * normal + mean - a, 0
    )


def advance(numbers: Any, state: Any, normal: Any) -> tuple[Any, Any]:
    early, late, rise, old, new = numbers
    log_growth, x, y = state
    log_return = study.VOLATILITY * (
        math.sqrt(study.DT) * normal[0] - study.VOLATILITY * study.DT / 2
    )
    mean = DECAY[0] * x + (1 - DECAY[0])
    next_x = matched_square(mean, SCALE[0] * (DECAY[0] * x + mean), normal[1])
    mean = FOLLOWS * x + DECAY[1] * y + COUPLING * (next_x - mean) + (1 - FOLLOWS - DECAY[1])
    next_y = matched_square(mean, SCALE[1] * (DECAY[1] * y + mean), normal[2])
    moves = (
        jnp.expm1(log_return),
        jnp.expm1(new * next_x - old * x + rise),
        -jnp.expm1(-early * y - late * next_y),
    )
    # Without the barrier, XLA works all this out again inside each of its users.
    return jax.lax.optimization_barrier(((log_growth + log_return, next_x, next_y), moves))  # type: ignore[no-any-return]


def features(numbers: Any, cubics: Any, state: Any) -> tuple[Any, ...]:
    """Five terms of the reserve, and then three of the fund's holding."""
    reach, density, mean0, mean1, inverse0, inverse1, slope0, slope1 = numbers
    position = jnp.clip((state[0] + reach) * density, 0, study.CELLS - 1e-3)
    cell = position.astype(jnp.int32)
    u = position - cell
    c0, c1, c2, c3 = (row.at[cell].get(mode="promise_in_bounds") for row in cubics)
    inner = c3 * u + c2
    middle = inner * u + c1
    proxy, delta = middle * u + c0, ((c3 * u + inner) * u + middle) * density
    z0, z1 = (state[1] - mean0) * inverse0, (state[2] - mean1) * inverse1
    tilt = proxy * (slope0 * z0 + slope1 * z1)
    return proxy, proxy * z0, proxy * z1, tilt * z0, tilt * z1, delta, delta * z0, delta * z1


def start(tables: Tables, size: int) -> tuple[Any, Any]:
    state = tuple(jnp.full(size, x, jnp.float32) for x in (0, *study.INITIAL))
    return state, features(tables[1][0], tables[2][0], state)


def by_step(tables: Tables, seed: Any) -> tuple[Any, ...]:
    keys = jax.random.split(jax.random.key(seed), STEPS)
    return keys, tables[0], tables[1][1:], tables[2][1:], jnp.arange(STEPS) == STEPS - 1


def benefit(state: Any) -> Any:
    return jnp.maximum(study.SPOT * jnp.exp(state[0]), study.FLOOR)


@partial(jax.jit, static_argnums=2)
def fit(tables: Tables, seed: Any, size: int) -> Any:
    def step(carry: Any, inputs: Any) -> tuple[Any, Any]:
        (state, now), (key, numbers, date, cubics, is_last) = carry, inputs
        state, (fund, bond, death) = advance(numbers, state, jax.random.normal(key, (3, size)))
        then = features(date, cubics, state)
        weight = 1 / (1 + now[0])
        regressors = [*now[:5], *(fund * x for x in now[5:]), *(bond * x for x in now[:3])]
        paid = jax.lax.cond(is_last, benefit, lambda _: jnp.zeros(size), state)
        design = jnp.stack(
            [weight * x for x in [*regressors, *((1 - death) * x for x in (*then[:5], paid))]]
        )
        return (state, then), design[: study.REGRESSORS] @ design.T

    return jax.lax.scan(step, start(tables, size), by_step(tables, seed))[1]


def sample_deaths(alive: Any, probability: Any, uniform: Any) -> Any:
    mean = alive * probability
    variance = mean - mean * probability
    many = jnp.floor(
        matched_square(mean, variance - 1 / 12, jax.scipy.special.ndtri(uniform)) + 0.5
    )

    def invert() -> Any:
        mass, odds = jnp.exp(alive * jnp.log1p(-probability)), probability / (1 - probability)
        left, count = uniform - mass, jnp.zeros_like(alive)
        for k in range(20):
            count += left > 0
            mass *= odds * (alive - k) * (1 / (k + 1))
            left -= mass
        return jnp.where(variance < 5, count, many)

    return jax.lax.cond(jnp.any(variance < 5), invert, lambda: many)


def combine(coefficients: Any, terms: tuple[Any, ...]) -> Any:
    return sum(c * term for c, term in zip(coefficients, terms, strict=True))


@partial(jax.jit, static_argnums=3)
def replay(tables: Tables, strategy: Any, seed: Any, size: int) -> Any:
    def step(carry: Any, inputs: Any) -> tuple[Any, None]:
        state, now, alive, expected, value, gains, innovation = carry
        (key, numbers, date, cubics, is_last), holdings, reserves = inputs
        of_market, of_lives = jax.random.split(key)
        state, (fund, bond, death) = advance(
            numbers, state, jax.random.normal(of_market, (3, size))
        )
        then = features(date, cubics, state)
        gain = fund * combine(holdings[:3], now[5:]) + bond * combine(holdings[3:], now[:3])
        deaths = sample_deaths(alive, death, jax.random.uniform(of_lives, (size,), minval=2**-25))
        at_risk = jax.lax.cond(is_last, lambda: benefit(state), lambda: combine(reserves, then[:5]))
        sums = (
            value - expected * gain,
            gains + alive * gain,
            innovation + (alive * death - deaths) * at_risk,
        )
        return (state, then, alive - deaths, expected - expected * death, *sums), None

    lives, zero = jnp.full(size, study.LIVES, jnp.float32), jnp.zeros(size)
    inputs = by_step(tables, seed), strategy[:-1, 5:], strategy[1:, :5]
    end, _ = jax.lax.scan(step, (*start(tables, size), lives, lives, zero, zero, zero), inputs)
    state, _, alive, expected, value, gains, innovation = end
    paid = alive * benefit(state)
    return jnp.stack([value + expected * benefit(state), paid, paid - gains, innovation])


def peer() -> Peer:
    model = study.make_model(np.float32)
    tables = jax.device_put((study.step_table(model), study.date_table(model), model.proxy))

    def run_replay(strategy: Array, seed: int, size: int) -> Array:
        return np.asarray(replay(tables, strategy.astype(np.float32), seed, size))

    return Peer(
        "JAX",
        8192,
        lambda seed, size: np.asarray(fit(tables, seed, size)),
        run_replay,
    )
