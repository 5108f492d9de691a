"""Runs what the manual prints. docs/contributing/development.md lists the kinds of block."""

import os
import re
import shlex
import subprocess
from pathlib import Path

import pytest
import yaml

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^```(.*)\n((?:.*\n)*?)```$", re.MULTILINE)
FIGURE = re.compile(r"(.*?\S) +(-?\d[\d,]*(?:\.\d+)?)(?: ± ([\d,.]+))?(?: |$)")
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


def shell(script):
    programs = Path(os.environ["LIFEHEDGE_PROGRAM"]).parent
    environment = os.environ | {"PATH": f"{programs}:{os.environ['LIFEHEDGE_SYSTEM_PATH']}"}
    done = subprocess.run(
        ["bash", "-ec", script], env=environment, capture_output=True, text=True, check=False
    )
    assert done.returncode == 0, f"{script}\n{done.stderr}"
    return done.stdout


def check_within_example(name, fragment):
    """Each entry replaces the example's own, down to one asset, table or instrument."""
    settings = []
    for key, value in yaml.safe_load(fragment).items():
        entries = {key: value}
        if key in ("market", "tables", "factors", "instruments"):
            entries = {f"{key}.{inner}": entry for inner, entry in value.items()}
        for asset, entry in entries.pop("market.assets", {}).items():
            entries[f"market.assets.{asset}"] = entry
        for dotted, entry in entries.items():
            line = yaml.safe_dump(entry, default_flow_style=True, width=10_000, sort_keys=False)
            settings.append(f"--set {shlex.quote(f'{dotted}={line}')}")
    shell(f"lifehedge check configs/{name}.yaml --for value {' '.join(settings)}")


def figures_in(text):
    """Returns the first figure after each label, with its standard error."""
    found = {}
    for line in text.splitlines():
        if match := FIGURE.match(line.strip()):
            numbers = [float((part or "0").replace(",", "")) for part in match.groups()[1:]]
            found.setdefault(match[1], numbers)
    return found


def compare(shown, printed):
    figures = figures_in(shown)
    assert figures
    for label, (figure, error) in figures.items():
        # Another processor draws the same paths, but rounds and learns differently.
        expected = pytest.approx(figure, abs=4 * error + 1e-7 * abs(figure))
        assert figures_in(printed)[label][0] == expected, label


@each_page
def test_blocks_run(page):
    Path("configs").symlink_to(ROOT / "configs")
    printed = ""
    for kind, text in BLOCK.findall(page.read_text()):
        if kind == "sh":
            printed = shell(text)
        elif kind == "python":
            exec(text, {})
        elif kind == "output":
            compare(text, printed)
        elif " file=" in kind:
            Path(kind.partition("=")[2]).write_text(text)
        elif " example=" in kind:
            check_within_example(kind.partition("=")[2], text)
        else:
            assert kind in ("console", "cpp", "text")
    assert "\n\n    " not in BLOCK.sub("", page.read_text()), "an indented block is never run"


@each_page
def test_links_lead_somewhere(page):
    for link in re.findall(r"\]\((?!https:)([^)]+)\)", page.read_text()):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        assert target.exists(), link
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            anchors = [re.sub(r"[^\w\- ]", "", one.lower()).replace(" ", "-") for one in headings]
            assert anchor in anchors, link
