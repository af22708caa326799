"""Drive the runner as a user does, with the scripted method of tests/runner/data."""

import shutil
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

import depotlab

DATA = Path(__file__).parents[1] / "runner" / "data"
SCRIPTED = ("instance=tiny", "solver=scripted")
COMMAND = (sys.executable, "-P", "-m", "depotlab")


def scripted(store, *overrides):
    return depotlab.run(*SCRIPTED, f"store={store}", *overrides, config_dir=DATA / "conf")


def scripted_command(store, *overrides):
    return [*COMMAND, "run", "-m", f"--config-dir={DATA / 'conf'}", *SCRIPTED, f"store={store}", *overrides]


def start(command, **options):
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, **options)


def wait_until(condition, process=None):
    """The time limit only keeps a broken build from hanging."""
    deadline = time.monotonic() + 180
    while not (result := condition()):
        assert process is None or process.poll() is None, process.communicate()[0]
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return result


def alive(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.Error:
        return False


def in_namespaces(*flags):
    """The start of a command that runs in namespaces of its own. The test is skipped where there are none."""
    command = ["unshare", "--map-root-user", *flags]
    if not shutil.which("unshare") or subprocess.run([*command, "true"], capture_output=True).returncode:
        pytest.skip("needs Linux namespaces")
    return command
