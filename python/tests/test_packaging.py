import importlib.metadata
import subprocess
import sys
from pathlib import Path

import pytest

import lifehedge

RELEASES = Path(__file__).parents[2] / "tests/release"


@pytest.mark.parametrize(
    "program", sorted(RELEASES.glob("*/program.py")), ids=lambda file: file.parent.name
)
def test_a_program_written_against_a_release_still_runs(program):
    subprocess.run([sys.executable, program, program.parent, "."], check=True)


def test_the_releases_programs_use_every_public_name():
    text = "".join(file.read_text() for file in RELEASES.glob("*/program.py"))
    members = [name for name in vars(lifehedge.Result) if not name.startswith("_")]
    assert [name for name in [*lifehedge.__all__, *members] if name not in text] == []


def test_the_wheel_has_the_stable_abi_and_the_licence_of_each_library():
    package = importlib.metadata.distribution("lifehedge")
    assert "Tag: cp310-abi3-" in package.read_text("WHEEL")
    libraries = [file.name for file in package.files if file.parent.name == "lifehedge.libs"]
    assert any(name.startswith("libnlopt") for name in libraries)
    # auditwheel puts a hash after each name.
    for name in [*(library.rpartition("-")[0] for library in libraries), "eigen", "nanobind"]:
        assert package.read_text(f"licenses/third-party/{name}.txt"), name
    assert "LESSER GENERAL" in package.read_text("licenses/third-party/LGPL-2.1")
