"""What the peers of the flagship share: its tables, the backward solve, and the statistics.

Each has the engine's scheme, the same eleven regressors on a tabulated proxy, one forward pass of
sums, and a replay on fresh paths with sampled deaths. Unlike the engine, each is written for this
one study, and finds neither the holdings' standard errors, the cash flows by year, nor the risk
without each instrument.
"""

import math
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass
from itertools import repeat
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
RESERVE_TERMS, REGRESSORS = 5, 11
COLUMNS = REGRESSORS + RESERVE_TERMS + 1
FLOOR = GUARANTEE * math.exp(-RATE * TERM)
# One step of the factors: their decays, the scales of their variances, and how the insured's mean
# follows the population at the step's start and its innovation at the end.
DECAY = tuple(math.exp(-speed * DT) for speed in SPEED)
SCALE = tuple(SIGMA[f] ** 2 * (1 - DECAY[f]) / (2 * SPEED[f]) for f in range(2))
FOLLOWS = float(expm(DRIFT * DT)[1, 0])
COUPLING = 1 - (1 - DECAY[1]) / (SPEED[1] * DT)


def table(time: Any) -> Any:
    return 0.00022 + 2.7e-6 * 1.124 ** (AGE + time)


@dataclass
class Model:
    """All that is tabulated before the first path."""

    mean: list[list[float]]
    deviation: list[list[float]]
    hazard: list[list[float]]  # the weights of a factor at both ends of each step
    bond: list[list[float]]  # alpha and beta at each date
    reach: list[float]
    proxy: Array  # by date, power and cell
    slopes: list[list[float]]


def bond_exponents() -> Array:
    def rates(time: float, y: Array) -> list[float]:
        beta = y[1]
        return [-SPEED[0] * beta, table(time) + SPEED[0] * beta - 0.5 * (SIGMA[0] * beta) ** 2]

    dates = np.linspace(TERM, 0, STEPS + 1)
    solution = solve_ivp(rates, (TERM, 0), [0.0, 0.0], t_eval=dates, rtol=1e-10, atol=1e-13)
    return np.asarray(solution.y.T[::-1])


def proxy_pieces(date: int, reach: float) -> Array:
    """Hermite cubics of the benefit's price in the log of the fund's growth."""
    deviation = VOLATILITY * math.sqrt(max(TERM - date * DT, 1e-12))
    fund = SPOT * np.exp(np.linspace(-reach, reach, CELLS + 1))
    d = np.log(fund / FLOOR) / deviation + deviation / 2
    price = (fund * ndtr(d) + FLOOR * ndtr(deviation - d)) / SPOT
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
        np.array(mean).tolist(),
        np.array(deviation).tolist(),
        hazard.tolist(),
        bond_exponents().tolist(),
        reach,
        np.stack([proxy_pieces(k, reach[k]) for k in range(STEPS + 1)]).astype(real),
        (np.array(slopes) * deviation).tolist(),
    )


def solve(sums: Array) -> Array:
    coefficients = np.zeros((STEPS + 1, REGRESSORS))
    for k in reversed(range(STEPS)):
        gram, links, payments = sums[k, :, :11], sums[k, :, 11:16], sums[k, :, 16]
        scale = 1 / np.sqrt(np.where(np.diag(gram) > 0, np.diag(gram), np.inf))
        inverse = np.linalg.pinv(gram * np.outer(scale, scale), rcond=1e-6, hermitian=True)
        target = payments + links @ coefficients[k + 1, :RESERVE_TERMS]
        coefficients[k] = scale * (inverse @ (scale * target))
    return coefficients


@dataclass
class Peer:
    """Both passes take the number of a chunk of paths, which is its seed, and its size."""

    name: str
    chunk: int
    fit: Callable[[int, int], Array]  # the sums by step, regressor and column
    # Given a strategy: each path's value, payments, cost, and the unsystematic part of that cost.
    replay: Callable[[Array, int, int], Array]
    compiled: bool = True  # and so outside the interpreter's lock


def chunks(peer: Peer, paths: int, workers: int) -> tuple[int, int]:
    """Their number, and their size, in whole vectors, without which JAX is far slower."""
    count = workers * math.ceil(paths / (workers * peer.chunk))
    return count, 64 * max(round(paths / count / 64), 1)


def hedge(
    peer: Peer, paths: int, pool: Executor, workers: int, fit_paths: int = 0
) -> dict[str, Any]:
    count, size = chunks(peer, paths, workers)
    sums = np.zeros((STEPS, REGRESSORS, COLUMNS))
    fit_count = workers * math.ceil(fit_paths / size / workers) if fit_paths else count
    for part in pool.map(peer.fit, range(fit_count), repeat(size)):
        sums += part
    parts = list(pool.map(peer.replay, repeat(solve(sums)), range(count, 2 * count), repeat(size)))
    value, paid, cost, innovation = np.concatenate(parts, axis=1, dtype=np.float64)
    squares = np.square(cost - cost.mean())
    return {
        "value": (value.mean(), value.std() / math.sqrt(paths)),
        "residual": (squares.mean(), squares.std() / math.sqrt(paths)),
        "unhedged": paid.var(),
        "unsystematic": innovation.var(),
        "quantiles": np.quantile(cost - value.mean(), [0.005, 0.5, 0.995]),
    }


def step_table(model: Model) -> Array:
    """All that a compiled step reads, as a row for each, in single precision."""
    hazard, bond = np.array(model.hazard), np.array(model.bond)
    columns = [
        *hazard.T,
        bond[1:, 0] - bond[:-1, 0],
        bond[:-1, 1] + hazard[:, 0],
        bond[1:, 1] - hazard[:, 1],
    ]
    return np.stack(columns, axis=1, dtype=np.float32)


def date_table(model: Model) -> Array:
    """And all that the features read at each date."""
    reach = np.array(model.reach)
    columns = [reach, CELLS / (2 * reach), *np.array(model.mean).T]
    columns += [*(1 / np.array(model.deviation).T), *np.array(model.slopes).T]
    return np.stack(columns, axis=1, dtype=np.float32)
