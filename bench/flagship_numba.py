"""The flagship in Numba, in single precision.

Each stage of a step is a loop over a block of paths in cache, with no call or branch in it, so that
LLVM vectorises it. Exponentials are short series, and the sums are one BLAS product. The factors
stay far from zero, so the scheme's rare branch for that is left out.
"""

import math

import numpy as np
from numba import njit

import flagship_model as study
from flagship_model import CELLS, COLUMNS, LIVES, REGRESSORS, STEPS, Array, Peer
from flagship_numpy import generator

compiled = njit(nogil=True, fastmath=True, error_model="numpy")
f32 = np.float32
BLOCK = 512
ZERO, ONE, LAST_CELL = f32(0), f32(1), f32(CELLS - 1e-3)
DEVIATION = f32(study.VOLATILITY * math.sqrt(study.DT))
DRIFT = f32(-(study.VOLATILITY**2) * study.DT / 2)
DECAY0, DECAY1, SCALE0, SCALE1 = map(f32, (*study.DECAY, *study.SCALE))
FOLLOWS, COUPLING, SPOT, FLOOR = map(f32, (study.FOLLOWS, study.COUPLING, study.SPOT, study.FLOOR))
INITIAL = study.INITIAL


@compiled
def expm1(x: f32) -> f32:
    tail = f32(1 / 24) + x * (f32(1 / 120) + x * f32(1 / 720))
    return x + x * x * (f32(0.5) + x * (f32(1 / 6) + x * tail))


@compiled
def root_step(mean: f32, variance: f32, normal: f32) -> f32:
    inverse = ONE / mean
    a = variance * inverse * (f32(0.25) + variance * inverse * inverse * f32(1 / 18))
    return max((a * normal + f32(np.sqrt(abs(variance - (a + a) * a)))) * normal + (mean - a), ZERO)


@compiled
def advance(random: np.random.Generator, numbers: Array, state: Array, moves: Array) -> None:
    """The state is the log growth and two factors. Moves are two returns and a death rate."""
    # Numba's normals are made three times as fast in double.
    for row in range(3):
        for p in range(BLOCK):
            moves[row, p] = random.standard_normal()
    early, late, rise, old, new = numbers[0], numbers[1], numbers[2], numbers[3], numbers[4]
    for p in range(BLOCK):
        log_return = DEVIATION * moves[0, p] + DRIFT
        x, y = state[BLOCK + p], state[2 * BLOCK + p]
        mean = DECAY0 * x + (ONE - DECAY0)
        next_x = root_step(mean, SCALE0 * (DECAY0 * x + mean), moves[1, p])
        mean = FOLLOWS * x + DECAY1 * y + COUPLING * (next_x - mean) + (ONE - FOLLOWS - DECAY1)
        next_y = root_step(mean, SCALE1 * (DECAY1 * y + mean), moves[2, p])
        state[p] += log_return
        state[BLOCK + p], state[2 * BLOCK + p] = next_x, next_y
        moves[0, p] = expm1(log_return)
        moves[1, p] = expm1(new * next_x - old * x + rise)
        moves[2, p] = -expm1(-early * y - late * next_y)


@compiled
def find_features(numbers: Array, cubics: Array, state: Array, terms: Array) -> None:
    """Five terms of the reserve, and then three of the fund's holding, a block each."""
    reach, density, mean0, mean1 = numbers[0], numbers[1], numbers[2], numbers[3]
    inverse0, inverse1, slope0, slope1 = numbers[4], numbers[5], numbers[6], numbers[7]
    for p in range(BLOCK):
        position = min(max((state[p] + reach) * density, ZERO), LAST_CELL)
        cell = np.uint32(position)
        u = position - f32(cell)
        inner = cubics[cell, 3] * u + cubics[cell, 2]
        middle = inner * u + cubics[cell, 1]
        terms[p] = middle * u + cubics[cell, 0]
        terms[5 * BLOCK + p] = ((cubics[cell, 3] * u + inner) * u + middle) * density
    for p in range(BLOCK):
        proxy, delta = terms[p], terms[5 * BLOCK + p]
        z0, z1 = (state[BLOCK + p] - mean0) * inverse0, (state[2 * BLOCK + p] - mean1) * inverse1
        tilt = proxy * (slope0 * z0 + slope1 * z1)
        terms[BLOCK + p], terms[2 * BLOCK + p] = proxy * z0, proxy * z1
        terms[3 * BLOCK + p], terms[4 * BLOCK + p] = tilt * z0, tilt * z1
        terms[6 * BLOCK + p], terms[7 * BLOCK + p] = delta * z0, delta * z1


@compiled
def start(dates: Array, proxy: Array) -> tuple[Array, Array, Array, Array]:
    state = np.zeros(3 * BLOCK, f32)
    state[BLOCK : 2 * BLOCK], state[2 * BLOCK :] = INITIAL
    now = np.empty(8 * BLOCK, f32)
    find_features(dates[0], proxy[0], state, now)
    return state, np.empty((3, BLOCK), f32), now, np.empty(8 * BLOCK, f32)


@compiled
def multiply(terms: Array, first: int, factor: Array, rows: Array) -> None:
    for row in range(len(rows)):
        source, target = terms[(first + row) * BLOCK :], rows[row]
        for p in range(BLOCK):
            target[p] = source[p] * factor[p]


@compiled
def fit(
    random: np.random.Generator, blocks: int, steps: Array, dates: Array, proxy: Array
) -> Array:
    sums = np.zeros((STEPS, REGRESSORS, COLUMNS))
    design, weight = np.zeros((COLUMNS, BLOCK), f32), np.empty(BLOCK, f32)
    for _ in range(blocks):
        state, moves, now, then = start(dates, proxy)
        design[16] = 0
        for k in range(STEPS):
            advance(random, steps[k], state, moves)
            find_features(dates[k + 1], proxy[k + 1], state, then)
            for p in range(BLOCK):
                weight[p] = ONE / (ONE + now[p])
                moves[0, p] *= weight[p]
                moves[1, p] *= weight[p]
                moves[2, p] = weight[p] * (ONE - moves[2, p])
            multiply(now, 0, weight, design[:5])
            multiply(now, 5, moves[0], design[5:8])
            multiply(now, 0, moves[1], design[8:11])
            multiply(then, 0, moves[2], design[11:16])
            if k + 1 == STEPS:
                design[16] = moves[2] * np.maximum(SPOT * np.exp(state[:BLOCK]), FLOOR)
            sums[k] += design[:REGRESSORS] @ design.T
            now, then = then, now
    return sums


@compiled
def sample_deaths(
    random: np.random.Generator, alive: Array, probability: Array, deaths: Array
) -> None:
    """As the engine does: a rounded square of a normal, or inversion where few are expected."""
    for p in range(BLOCK):
        mean = alive[p] * probability[p]
        variance = mean - mean * probability[p]
        if variance >= 5:
            normal = f32(random.standard_normal())
            deaths[p] = np.floor(root_step(mean, variance - f32(1 / 12), normal) + f32(0.5))
            continue
        mass = np.exp(alive[p] * np.log1p(-probability[p]))
        left, count, odds = random.random() - mass, ZERO, probability[p] / (ONE - probability[p])
        while left > 0 and mass > 1e-9:
            mass *= odds * (alive[p] - count) / (count + ONE)
            left -= mass
            count += ONE
        deaths[p] = count


@compiled
def combine(coefficients: Array, terms: Array, first: int, out: Array) -> None:
    out[:] = 0
    for row in range(len(coefficients)):
        source, coefficient = terms[(first + row) * BLOCK :], coefficients[row]
        for p in range(BLOCK):
            out[p] += coefficient * source[p]


@compiled
def replay(
    random: np.random.Generator,
    blocks: int,
    steps: Array,
    dates: Array,
    proxy: Array,
    strategy: Array,
) -> Array:
    results = np.zeros((4, blocks * BLOCK), f32)
    fund, bond, at_risk, deaths = [np.empty(BLOCK, f32) for _ in range(4)]
    for block in range(blocks):
        state, moves, now, then = start(dates, proxy)
        alive, expected = np.full(BLOCK, LIVES, f32), np.full(BLOCK, LIVES, f32)
        value, gains, innovation = [np.zeros(BLOCK, f32) for _ in range(3)]
        for k in range(STEPS):
            advance(random, steps[k], state, moves)
            find_features(dates[k + 1], proxy[k + 1], state, then)
            combine(strategy[k, 5:8], now, 5, fund)
            combine(strategy[k, 8:], now, 0, bond)
            combine(strategy[k + 1, :5], then, 0, at_risk)
            if k + 1 == STEPS:
                at_risk[:] = np.maximum(SPOT * np.exp(state[:BLOCK]), FLOOR)
            sample_deaths(random, alive, moves[2], deaths)
            for p in range(BLOCK):
                gain = fund[p] * moves[0, p] + bond[p] * moves[1, p]
                value[p] -= expected[p] * gain
                gains[p] += alive[p] * gain
            for p in range(BLOCK):
                innovation[p] += (alive[p] * moves[2, p] - deaths[p]) * at_risk[p]
                alive[p] -= deaths[p]
                expected[p] -= expected[p] * moves[2, p]
            now, then = then, now
        own = results[:, block * BLOCK : (block + 1) * BLOCK]
        own[0], own[1] = value + expected * at_risk, alive * at_risk
        own[2], own[3] = own[1] - gains, innovation
    return results


def peer() -> Peer:
    model = study.make_model(np.float32)
    tables = (
        study.step_table(model),
        study.date_table(model),
        np.ascontiguousarray(model.proxy.transpose(0, 2, 1)),
    )
    return Peer(
        "Numba",
        32 * BLOCK,
        lambda seed, size: fit(generator(seed), round(size / BLOCK), *tables),
        lambda strategy, seed, size: replay(
            generator(seed), round(size / BLOCK), *tables, strategy.astype(f32)
        ),
    )
