"""Grades the learnt hedge of many products, at the default paths: bench/run products [NAME ...].

The least variance is the residual less its avoidable part, which is measured on many more paths
than usual, from payments and gains alone. That judges options only roughly, so a hedge in one is
set against the hedge by cohorts.
"""

import json
import sys
import tempfile
from pathlib import Path
from typing import Any

from programs import lifehedge

Keys = dict[str, Any]


def fund(volatility: float = 0.2, **more: Any) -> Keys:
    return {"process": "black_scholes", "spot": 100, "volatility": volatility} | more


def market(**assets: Keys) -> Keys:
    instruments = {name: {"type": "asset", "asset": name} for name in assets}
    return {"market": {"rate": 0.03, "assets": assets}, "instruments": instruments}


def holding(keys: Keys, **instruments: Keys) -> Keys:
    return keys | {"instruments": keys["instruments"] | instruments}


def every(frequency: int, **lines: str) -> Keys:
    return {"frequency": frequency, "do": [{name: line} for name, line in lines.items()]}


def at_end(amount: str) -> list[Keys]:
    return [{"at": "maturity", "pay": amount}]


def account(**funds: float) -> Keys:
    return {"initial": 100, "funds": funds}


ONE = market(fund=fund())
TWO = market(fund=fund(), other=fund(0.25)) | {"correlations": [["fund", "other", 0.4]]}
VARIANCE = {"initial": 0.04, "speed": 1.5, "level": 0.05, "volatility": 0.4, "correlation": -0.7}
HESTON = market(fund={"process": "heston", "spot": 100, "variance": VARIANCE})
JUMPS = {"rate": 0.4, "mean": -0.2, "volatility": 0.1}
MERTON = market(fund=fund(0.12, process="merton", jumps=JUMPS))
LOCAL = market(
    fund={"process": "local_volatility", "spot": 100, "volatility": "0.1 + 20 / (100 + fund)"}
)
RATES = holding(market(fund=fund()), bond={"type": "zero_bond", "maturity": 25})
RATES["market"]["short_rate"] = {"process": "hull_white", "speed": 0.05, "volatility": 0.01}
MORTALITY = holding(ONE, bond={"type": "longevity_bond", "index": "all", "maturity": 10}) | {
    "factors": {"f": {"process": "cir", "initial": 1, "speed": 0.1, "level": 1, "volatility": 0.3}},
    "transitions": [{"from": "alive", "to": "dead", "intensity": "0.05 * f"}],
    "indices": {"all": {"age": 60, "intensity": "0.05 * f"}},
}
PUT: Keys = {"payments": at_end("max(100 - fund, 0)")}
OPTION = {"type": "put", "asset": "fund", "strike": 90, "maturity": 10}
CLIQUET = {
    "variables": {"last": 100},
    "events": [every(1, pay="100 * min(max(fund / last - 1, 0), 0.08)", last="fund")],
}
WITHDRAWALS = {
    "accounts": {"account": account(fund=1)},
    "variables": {"base": 100},
    "events": [
        every(
            1,
            base="max(base, account)",
            pay="max(0.1 * base - account, 0)",
            account="max(account - 0.1 * base, 0)",
        )
    ],
}
VOLATILITY_TARGET = {
    "variables": {"last": 100, "index": 100, "variance": 0.04},
    "events": [
        every(
            12,
            gain="fund / last - 1",
            index="index * (1 + min(0.1 / sqrt(variance), 1.5) * gain)",
            variance="0.8 * variance + 0.2 * 12 * gain^2",
            last="fund",
        )
    ],
    "payments": at_end("max(110 - index, 0)"),
}

# The market, the product, and its term.
PRODUCTS: dict[str, tuple[Keys, Keys, float]] = {
    "A put": (ONE, PUT, 10),
    "A put, with a drift of 8%": (market(fund=fund(drift=0.08)), PUT, 10),
    "A put that a monthly barrier knocks out": (
        ONE,
        {
            "variables": {"active": 1},
            "events": [every(12, active="active * (fund < 130)")],
            "payments": at_end("active * max(100 - fund, 0)"),
        },
        5,
    ),
    "A coupon while the fund is above 90": (
        ONE,
        {"events": [every(1, pay="8 * (fund > 90)")]},
        6,
    ),
    "A put on the highest monthly price": (
        ONE,
        {
            "variables": {"high": 100},
            "events": [every(12, high="max(high, fund)")],
            "payments": at_end("high - fund"),
        },
        5,
    ),
    "A guarantee on a volatility target": (ONE, VOLATILITY_TARGET, 5),
    "A guarantee on regular premiums": (
        ONE,
        {
            "accounts": {"account": account(fund=1)},
            "events": [every(12, account="account + 10")],
            "payments": at_end("max(1400 - account, 0)"),
        },
        10,
    ),
    "Withdrawals with a ratchet": (ONE, WITHDRAWALS, 20),
    "A guarantee on the better of two accounts": (
        TWO,
        {
            "accounts": {"a": account(fund=1), "b": account(other=1)},
            "payments": at_end("max(120 - max(a, b), 0)"),
        },
        5,
    ),
    "An annuity option under Hull-White, with a bond": (
        RATES,
        {
            "accounts": {"account": account(fund=1)},
            "payments": at_end("account * max(1.3 * exp(-7.5 * short_rate) - 1, 0)"),
        },
        10,
    ),
    "A capped cliquet under Heston": (HESTON, CLIQUET, 10),
    "A capped cliquet under Merton": (MERTON, CLIQUET, 10),
    "A capped cliquet under local volatility": (LOCAL, CLIQUET, 10),
    "Withdrawals under random mortality, with a longevity bond": (MORTALITY, WITHDRAWALS, 10),
    "A put under Heston, with an option": (holding(HESTON, option=OPTION), PUT, 5),
    "A put under Merton, with an option": (holding(MERTON, option=OPTION), PUT, 5),
}


def grade(study: Path, keys: Keys, product: Keys, term: float) -> str:
    point = {"product": "cover", "age": 60, "term": term, "count": 1e6}
    never = [{"from": "alive", "to": "dead", "intensity": 0}]
    whole = {"version": 1, "transitions": never, "products": {"cover": product}} | keys
    study.write_text(json.dumps(whole | {"portfolio": [point]}))

    def risk_by(kernel: str, paths: int) -> Keys:
        settings = f"--set=simulation.kernel={kernel}", f"--set=simulation.avoidable_paths={paths}"
        risk: Keys = lifehedge("hedge", study, *settings).result["risk"]
        return risk

    if "option" in keys["instruments"]:
        ours, theirs = (risk_by(kernel, 0)["residual"] for kernel in ("policies", "cohorts"))
        return f"{ours['estimate'] / theirs['estimate']:.2f}, over the cohorts'"
    risk = risk_by("policies", 200_000)
    share, error = (x / risk["residual"]["estimate"] for x in risk["avoidable"].values())
    return f"{1 / (1 - share):.2f} ± {error / (1 - share) ** 2:.2f}"


def main() -> None:
    print("| Product | Residual variance, over the least |\n| --- | --- |")
    with tempfile.TemporaryDirectory() as folder:
        for name, terms in PRODUCTS.items():
            if len(sys.argv) == 1 or any(word in name for word in sys.argv[1:]):
                print(f"| {name} | {grade(Path(folder, 'study.yaml'), *terms)} |", flush=True)


if __name__ == "__main__":
    main()
