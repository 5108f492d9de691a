"""The flagship study in NumPy, by the engine's own algorithm, as the benchmark's baseline.

It has the same scheme, the same eleven regressors on a tabulated guide, one forward pass of sums,
a backward solve, and a replay on fresh paths with sampled deaths. Every operation is on whole
arrays of paths, in chunks that stay in cache, and the sums are one BLAS product a step.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.integrate import solve_ivp
from scipy.linalg import expm
from scipy.special import ndtr

Array = NDArray[Any]

RATE, SPOT, VOLATILITY, GUARANTEE = 0.03, 100.0, 0.2, 100.0
AGE, TERM, LIVES, STEPS = 65.0, 20.0, 10_000, 240
# The population's factor, then the insured's.
INITIAL, SPEED, SIGMA = (1.0, 0.9), (0.1, 0.5), (0.12, 0.15)
DT = TERM / STEPS
DRIFT = np.array([[-SPEED[0], 0.0], [SPEED[1], -SPEED[1]]])
CELLS = 128
CHUNK = 32_768
RESERVE_TERMS, REGRESSORS = 5, 11


def table(time: Any) -> Any:
    return 0.00022 + 2.7e-6 * 1.124 ** (AGE + time)


@dataclass
class Model:
    """All that is tabulated before the first path."""

    carry: list[list[float]]
    mean: list[list[float]]
    deviation: list[list[float]]
    hazard: list[list[float]]  # the weights of a factor at both ends of each step
    bond: list[list[float]]  # alpha and beta at each date
    reach: list[float]
    guide: Array  # by date, power and cell
    slopes: list[list[float]]


def bond_exponents() -> Array:
    def rates(time: float, y: Array) -> list[float]:
        beta = y[1]
        return [-SPEED[0] * beta, table(time) + SPEED[0] * beta - 0.5 * (SIGMA[0] * beta) ** 2]

    dates = np.linspace(TERM, 0, STEPS + 1)
    solution = solve_ivp(rates, (TERM, 0), [0.0, 0.0], t_eval=dates, rtol=1e-10, atol=1e-13)
    return np.asarray(solution.y.T[::-1])


def guide_pieces(date: int, reach: float) -> Array:
    """Hermite cubics of the benefit's price in the log of the fund's growth."""
    deviation = VOLATILITY * math.sqrt(max(TERM - date * DT, 1e-12))
    fund = SPOT * np.exp(np.linspace(-reach, reach, CELLS + 1))
    floor = GUARANTEE * math.exp(-RATE * TERM)
    d = np.log(fund / floor) / deviation + deviation / 2
    price = (fund * ndtr(d) + floor * ndtr(deviation - d)) / SPOT
    slope = fund * ndtr(d) / SPOT * (2 * reach / CELLS)
    rise, start, end = np.diff(price), slope[:-1], slope[1:]
    return np.stack([price[:-1], start, 3 * rise - 2 * start - end, start + end - 2 * rise])


def make_model(real: type) -> Model:
    carry = expm(DRIFT * DT)
    mean = [np.array(INITIAL)]
    covariance = np.zeros((2, 2))
    deviation = []
    for _ in range(STEPS):
        covariance = carry @ covariance @ carry.T + np.diag(np.square(SIGMA) * mean[-1] * DT)
        mean.append(1 + carry @ (mean[-1] - 1))
        deviation.append(np.sqrt(np.diag(covariance)))
    deviation.insert(0, deviation[0])
    points, weights = np.polynomial.legendre.leggauss(3)
    u = (points + 1) / 2
    mass = table((np.arange(STEPS)[:, None] + u) * DT) * weights * DT / 2
    hazard = np.stack([mass @ (1 - u), mass @ u], axis=1)
    # A pure endowment's slopes in the factors are multiples of its reserve.
    slopes = [np.zeros(2)]
    for start, end in hazard[::-1]:
        slopes.insert(0, (slopes[0] - [0, end]) @ carry - [0, start])
    spreads = [VOLATILITY * math.sqrt(max(k, 1) * DT) for k in range(STEPS + 1)]
    reach = [5.5 * spread + spread**2 / 2 for spread in spreads]
    return Model(
        carry.tolist(),
        np.array(mean).tolist(),
        np.array(deviation).tolist(),
        hazard.tolist(),
        bond_exponents().tolist(),
        reach,
        np.stack([guide_pieces(k, reach[k]) for k in range(STEPS + 1)]).astype(real),
        (np.array(slopes) * deviation).tolist(),
    )


def square_root_step(now: Array, mean: Array, factor: int, normal: Array) -> Array:
    """Andersen's quadratic-exponential step, with the engine's coefficient."""
    decay = math.exp(-SPEED[factor] * DT)
    variance = (SIGMA[factor] ** 2 * (1 - decay) / (2 * SPEED[factor])) * (decay * now + mean)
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

    guide: Array
    reserve_terms: Array
    hedge_terms: Array


def features(model: Model, date: int, log_growth: Array, factors: tuple[Array, Array]) -> Date:
    density = CELLS / (2 * model.reach[date])
    position = np.clip((log_growth + model.reach[date]) * density, 0, CELLS - 1e-3)
    cell = np.floor(position)
    u = position - cell
    c0, c1, c2, c3 = model.guide[date].take(cell.astype(np.intp), axis=1)
    inner = c3 * u + c2
    middle = inner * u + c1
    guide = middle * u + c0
    delta = ((c3 * u + inner) * u + middle) * density
    z = [(factors[f] - model.mean[date][f]) / model.deviation[date][f] for f in range(2)]
    tilted = [guide * z[0], guide * z[1]]
    tilt = model.slopes[date][0] * tilted[0] + model.slopes[date][1] * tilted[1]
    return Date(
        guide,
        np.stack([guide, *tilted, tilt * z[0], tilt * z[1]]),
        np.stack([delta, delta * z[0], delta * z[1], guide, *tilted]),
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
    real = model.guide.dtype
    log_growth = np.zeros(paths, real)
    population, insured = (np.full(paths, x, real) for x in INITIAL)
    (a00, _), (a10, a11) = model.carry
    coupling = 1 - (1 - a11) / (SPEED[1] * DT)
    start = features(model, 0, log_growth, (population, insured))
    for k in range(STEPS):
        normal = random.standard_normal((3, paths), dtype=real)
        log_return = VOLATILITY * math.sqrt(DT) * normal[0] - VOLATILITY**2 * DT / 2
        log_growth += log_return
        mean = a00 * population + (1 - a00)
        next_population = square_root_step(population, mean, 0, normal[1])
        mean = a10 * population + a11 * insured + coupling * (next_population - mean)
        next_insured = square_root_step(insured, mean + (1 - a10 - a11), 1, normal[2])
        early, late = model.hazard[k]
        (alpha, beta), (next_alpha, next_beta) = model.bond[k], model.bond[k + 1]
        bond = (next_beta - late) * next_population - (beta + early) * population
        death = -np.expm1(-early * insured - late * next_insured)
        population, insured = next_population, next_insured
        end = features(model, k + 1, log_growth, (population, insured))
        benefit = None
        if k + 1 == STEPS:
            benefit = np.maximum(SPOT * np.exp(log_growth), GUARANTEE * math.exp(-RATE * TERM))
        bond_return = np.expm1(bond + (next_alpha - alpha))
        yield Step(start, end, np.expm1(log_return), bond_return, death, benefit)
        start = end


def chunks(paths: int) -> list[int]:
    return [min(CHUNK, paths - first) for first in range(0, paths, CHUNK)]


def fit(model: Model, paths: int, random: np.random.Generator) -> Array:
    sums = np.zeros((STEPS, REGRESSORS, REGRESSORS + RESERVE_TERMS + 1))
    for size in chunks(paths):
        design = np.zeros((sums.shape[2], size), model.guide.dtype)
        for k, step in enumerate(walk(model, size, random)):
            weight = 1 / (1 + step.start.guide)
            survival = weight * (1 - step.death)
            np.multiply(step.start.reserve_terms, weight, out=design[:5])
            np.multiply(step.start.hedge_terms[:3], weight * step.fund_return, out=design[5:8])
            np.multiply(step.start.hedge_terms[3:], weight * step.bond_return, out=design[8:11])
            np.multiply(step.end.reserve_terms, survival, out=design[11:16])
            if step.benefit is not None:
                np.multiply(step.benefit, survival, out=design[16])
            sums[k] += design[:REGRESSORS] @ design.T
    coefficients = np.zeros((STEPS + 1, REGRESSORS))
    for k in reversed(range(STEPS)):
        gram, links, payments = sums[k, :, :11], sums[k, :, 11:16], sums[k, :, 16]
        scale = 1 / np.sqrt(np.where(np.diag(gram) > 0, np.diag(gram), np.inf))
        inverse = np.linalg.pinv(gram * np.outer(scale, scale), rcond=1e-6, hermitian=True)
        target = payments + links @ coefficients[k + 1, :RESERVE_TERMS]
        coefficients[k] = scale * (inverse @ (scale * target))
    return coefficients.astype(model.guide.dtype)


def replay(model: Model, strategy: Array, paths: int, random: np.random.Generator) -> Array:
    """Each path's value, payments, cost, and the unsystematic part of that cost."""
    results = []
    for size in chunks(paths):
        alive = np.full(size, LIVES)
        expected = np.full(size, LIVES, strategy.dtype)
        value, paid, gains, surprise = np.zeros((4, size), strategy.dtype)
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
            surprise += (lives * step.death - deaths.astype(strategy.dtype)) * at_risk
        results.append(np.stack([value, paid, paid - gains, surprise]))
    return np.concatenate(results, axis=1, dtype=np.float64)


def hedge(paths: int, real: type) -> dict[str, Any]:
    random = np.random.Generator(np.random.SFC64(1))
    model = make_model(real)
    value, paid, cost, surprise = replay(model, fit(model, paths, random), paths, random)
    squares = np.square(cost - cost.mean())
    return {
        "value": (value.mean(), value.std() / math.sqrt(paths)),
        "residual": (squares.mean(), squares.std() / math.sqrt(paths)),
        "unhedged": paid.var(),
        "unsystematic": surprise.var(),
        "quantiles": np.quantile(cost - value.mean(), [0.005, 0.5, 0.995]),
    }
