"""The flagship in NumPy: whole arrays of paths that stay in cache, and one BLAS product a step."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.special import ndtr

from flagship_model import (
    CELLS,
    COLUMNS,
    COUPLING,
    DECAY,
    DT,
    FLOOR,
    FOLLOWS,
    INITIAL,
    LIVES,
    REGRESSORS,
    RESERVE_TERMS,
    SCALE,
    SPOT,
    STEPS,
    VOLATILITY,
    Array,
    Model,
    Peer,
    make_model,
)


def generator(seed: int) -> np.random.Generator:
    return np.random.Generator(np.random.SFC64(seed))


def square_root_step(now: Array, mean: Array, factor: int, normal: Array) -> Array:
    """Andersen's quadratic-exponential step, with the engine's coefficient."""
    variance = SCALE[factor] * (DECAY[factor] * now + mean)
    spread = variance / mean
    ratio = spread / mean
    a = spread * (0.25 + ratio / 18)
    b = np.sqrt(np.abs(variance - 2 * a * a))
    result: Array = np.maximum((a * normal + b) * normal + (mean - a), 0)
    near = np.flatnonzero(ratio > 1.5)
    if near.size:
        above_zero = 2 / (1 + ratio[near])
        tail = np.log(np.maximum(above_zero / ndtr(-normal[near]), 1))
        result[near] = tail * mean[near] / above_zero
    return result


@dataclass
class Date:
    """A chunk's features at one date."""

    proxy: Array
    reserve_terms: Array
    hedge_terms: Array


def features(model: Model, date: int, log_growth: Array, factors: tuple[Array, Array]) -> Date:
    density = CELLS / (2 * model.reach[date])
    position = np.clip((log_growth + model.reach[date]) * density, 0, CELLS - 1e-3)
    cell = np.floor(position)
    u = position - cell
    c0, c1, c2, c3 = model.proxy[date].take(cell.astype(np.intp), axis=1)
    inner = c3 * u + c2
    middle = inner * u + c1
    proxy = middle * u + c0
    delta = ((c3 * u + inner) * u + middle) * density
    z = [(factors[f] - model.mean[date][f]) / model.deviation[date][f] for f in range(2)]
    tilted = [proxy * z[0], proxy * z[1]]
    tilt = model.slopes[date][0] * tilted[0] + model.slopes[date][1] * tilted[1]
    return Date(
        proxy,
        np.stack([proxy, *tilted, tilt * z[0], tilt * z[1]]),
        np.stack([delta, delta * z[0], delta * z[1], proxy, *tilted]),
    )


@dataclass
class Step:
    start: Date
    end: Date
    fund_return: Array
    bond_return: Array
    death: Array
    benefit: Array | None


def walk(model: Model, paths: int, random: np.random.Generator) -> Iterator[Step]:
    real = model.proxy.dtype
    log_growth = np.zeros(paths, real)
    population, insured = (np.full(paths, x, real) for x in INITIAL)
    start = features(model, 0, log_growth, (population, insured))
    for k in range(STEPS):
        normal = random.standard_normal((3, paths), dtype=real)
        log_return = VOLATILITY * math.sqrt(DT) * normal[0] - VOLATILITY**2 * DT / 2
        log_growth += log_return
        mean = DECAY[0] * population + (1 - DECAY[0])
        next_population = square_root_step(population, mean, 0, normal[1])
        mean = FOLLOWS * population + DECAY[1] * insured + COUPLING * (next_population - mean)
        next_insured = square_root_step(insured, mean + (1 - FOLLOWS - DECAY[1]), 1, normal[2])
        early, late = model.hazard[k]
        (alpha, beta), (next_alpha, next_beta) = model.bond[k], model.bond[k + 1]
        bond = (next_beta - late) * next_population - (beta + early) * population
        death = -np.expm1(-early * insured - late * next_insured)
        population, insured = next_population, next_insured
        end = features(model, k + 1, log_growth, (population, insured))
        benefit = None
        if k + 1 == STEPS:
            benefit = np.maximum(SPOT * np.exp(log_growth), FLOOR)
        bond_return = np.expm1(bond + (next_alpha - alpha))
        yield Step(start, end, np.expm1(log_return), bond_return, death, benefit)
        start = end


def fit(model: Model, seed: int, size: int) -> Array:
    sums = np.zeros((STEPS, REGRESSORS, COLUMNS))
    design = np.zeros((COLUMNS, size), model.proxy.dtype)
    for k, step in enumerate(walk(model, size, generator(seed))):
        weight = 1 / (1 + step.start.proxy)
        survival = weight * (1 - step.death)
        np.multiply(step.start.reserve_terms, weight, out=design[:5])
        np.multiply(step.start.hedge_terms[:3], weight * step.fund_return, out=design[5:8])
        np.multiply(step.start.hedge_terms[3:], weight * step.bond_return, out=design[8:11])
        np.multiply(step.end.reserve_terms, survival, out=design[11:16])
        if step.benefit is not None:
            np.multiply(step.benefit, survival, out=design[16])
        sums[k] = design[:REGRESSORS] @ design.T
    return sums


def replay(model: Model, strategy: Array, seed: int, size: int) -> Array:
    random, strategy = generator(seed), strategy.astype(model.proxy.dtype)
    alive = np.full(size, LIVES)
    expected = np.full(size, LIVES, strategy.dtype)
    value, paid, gains, innovation = np.zeros((4, size), strategy.dtype)
    for k, step in enumerate(walk(model, size, random)):
        gain = (strategy[k, 5:8] @ step.start.hedge_terms[:3]) * step.fund_return
        gain += (strategy[k, 8:] @ step.start.hedge_terms[3:]) * step.bond_return
        lives = alive.astype(strategy.dtype)
        value -= expected * gain
        gains += lives * gain
        deaths = random.binomial(alive, step.death)
        alive -= deaths
        expected -= expected * step.death
        at_risk = strategy[k + 1, :RESERVE_TERMS] @ step.end.reserve_terms
        if step.benefit is not None:
            at_risk = step.benefit
            paid += alive * step.benefit
            value += expected * step.benefit
        innovation += (lives * step.death - deaths.astype(strategy.dtype)) * at_risk
    return np.stack([value, paid, paid - gains, innovation])


def peer(real: type) -> Peer:
    model = make_model(real)
    return Peer(
        f"NumPy, {'single' if real is np.float32 else 'double'}",
        32_768,
        partial(fit, model),
        partial(replay, model),
        compiled=False,
    )
