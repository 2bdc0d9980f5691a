"""Beside the wrong QuantLib module the import fails, and says what cures it."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import standin

import ql_mixexp as mx

PACKAGE = Path(mx.__file__).parent
STOCK = json.loads((PACKAGE / "stock.json").read_text())


def refusal(*path):
    """The last line that the import prints with these folders first on the path."""
    result = subprocess.run(
        [sys.executable, "-B", "-c", "import ql_mixexp"],
        env={**os.environ, "PYTHONPATH": os.pathsep.join(map(str, [*path, PACKAGE.parent]))},
        cwd=path[0],  # it comes before them
        capture_output=True,
        text=True,
    )
    assert result.returncode in (0, 1)
    return result.stderr.splitlines()[-1] if result.returncode else None


def copyOfOurs(folder, **changes):
    shutil.copytree(PACKAGE, folder / "ql_mixexp")
    (folder / "ql_mixexp" / "stock.json").write_text(json.dumps({**STOCK, **changes}))
    return folder


@pytest.mark.skipif(STOCK["isBundled"], reason="it was built beside such a wheel")
def test_a_module_with_its_own_library_is_refused_and_the_cure_works(tmp_path):
    standin.unpack(STOCK, tmp_path)
    message = refusal(tmp_path)
    assert message.startswith("ImportError") and standin.LIBRARY in message
    assert f"put {STOCK['folder']} first on PYTHONPATH, or build ql_mixexp again" in message
    assert refusal(STOCK["folder"], tmp_path) is None


def test_an_upgraded_wheel_is_refused(tmp_path):
    message = refusal(copyOfOurs(tmp_path, version="1.1", isBundled=True))
    assert f"is version {STOCK['version']}" in message and "QuantLib==1.1, or build" in message


def test_an_upgraded_system_needs_only_a_new_build(tmp_path):
    message = refusal(copyOfOurs(tmp_path, version="1.1", isBundled=False))
    assert "To cure this, build ql_mixexp again" in message


def test_a_missing_module_is_found_where_the_message_says(tmp_path):
    ours = copyOfOurs(tmp_path, isBundled=False)
    (ours / "QuantLib.py").write_text("raise ImportError('no QuantLib')")
    assert f"(no QuantLib): put {STOCK['folder']} first on PYTHONPATH" in refusal(ours)
    assert refusal(STOCK["folder"], ours) is None


def test_a_build_for_another_python_is_refused(tmp_path):
    for module in (copyOfOurs(tmp_path) / "ql_mixexp").glob("_native*.so"):
        module.unlink()
    assert "does not load here" in refusal(tmp_path)
