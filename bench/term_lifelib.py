"""Runs lifelib's BasicTerm_M (MIT licence), and saves its data for term.py's other programs."""

from pathlib import Path
from typing import Any

import lifelib
import modelx

from programs import timed


def load() -> Any:
    return modelx.read_model(Path(lifelib.__file__).parent / "libraries/basiclife/BasicTerm_M")


def save_data(folder: Path) -> None:
    model = load()
    space = model.Projection
    space.mort_table.to_csv(folder / "mort_table.csv")
    space.disc_rate_ann.to_csv(folder / "disc_rate_ann.csv")
    space.model_point_table.assign(premium=space.premium_pp()).to_csv(folder / "with_premiums.csv")
    model.close()


def run() -> tuple[float, float]:
    """The seconds after reading the model, and the liability. It works out the premiums too."""
    model = load()
    seconds, profits = timed(model.Projection.pv_net_cf)
    model.close()
    return seconds, -float(profits.sum())
