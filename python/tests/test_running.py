import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import nbclient
import nbformat
import pytest

import lifehedge

ROOT = Path(__file__).parents[2]
# Enough for a minute or more, and yet a test whose signal is lost ends.
MANY_PATHS = 30_000_000


@pytest.fixture
def ctrl_c():
    """A shell's background job starts with SIGINT ignored, and its children would inherit that."""
    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, earlier)


def wait_for_runs():
    for thread in threading.enumerate():
        if thread.name == "lifehedge":
            thread.join()


def test_two_threads_run_at_once_and_give_their_own_answers():
    def run(name):
        result = lifehedge.hedge(
            lifehedge.example(name), paths=3000, set={"simulation.compile": True}
        )
        return result["value"], result["risk"]

    names = ["flagship", "variable-annuity", "variable-annuity", "flagship"]
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(run, names)) == list(map(run, names))


def test_a_run_leaves_python_free_and_ctrl_c_saves_it(ctrl_c, capsys):
    """The other thread can send the signal only if the run has released the GIL."""
    study, saved = lifehedge.example("flagship"), Path("run.saved")

    def interrupt():
        time.sleep(1)
        assert lifehedge.value(study, paths=100)["run"]["paths"] == 100
        os.kill(os.getpid(), signal.SIGINT)

    threading.Thread(target=interrupt).start()
    with pytest.raises(KeyboardInterrupt):
        lifehedge.hedge(study, paths=MANY_PATHS, checkpoint=saved, progress=True)
    wait_for_runs()
    assert "fit" in capsys.readouterr().err
    paths, _, _ = saved.read_bytes().split(b"\n")[5].split()
    assert 0 < int(paths) < MANY_PATHS


def test_ctrl_c_ends_a_script(ctrl_c):
    script = "import lifehedge as l; print(flush=True); "
    script += f"l.hedge(l.example('flagship'), paths={MANY_PATHS})"
    with subprocess.Popen(
        [sys.executable, "-c", script], stdout=subprocess.PIPE, stderr=subprocess.PIPE
    ) as child:
        child.stdout.readline()
        time.sleep(0.5)
        child.send_signal(signal.SIGINT)
        assert b"KeyboardInterrupt" in child.communicate(timeout=60)[1]
    assert child.returncode == -signal.SIGINT


@pytest.mark.parametrize(
    "file", sorted((ROOT / "python/notebooks").glob("*.ipynb")), ids=lambda file: file.stem
)
def test_a_notebook_runs_and_draws(file):
    notebook = nbclient.execute(nbformat.read(file, 4), cwd=".")
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert any("image/png" in output.get("data", {}) for output in outputs)
    assert not any("Warning" in output.get("text", "") for output in outputs)


def test_a_missing_system_package_is_named_with_its_command():
    absent = ["-DCMAKE_DISABLE_FIND_PACKAGE_hwy=ON", "-DCMAKE_DISABLE_FIND_PACKAGE_Eigen3=ON"]
    environment = os.environ | {"PATH": os.environ["LIFEHEDGE_SYSTEM_PATH"]}
    command = [os.environ["LIFEHEDGE_CMAKE"], "-S", ROOT, "-B", "build", "-G", "Ninja", *absent]
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert "sudo apt-get install libhwy-dev libeigen3-dev" in done.stderr
