"""The build backend for pip (PEP 517 and 660). It needs CMake, and nothing from a package index."""

from __future__ import annotations

import base64
import hashlib
import json
import os
import re
import shlex
import subprocess
import sys
import sysconfig
import tarfile
import tempfile
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
SOURCES = "CMakeLists.txt", "LICENSE", "README.md", "pyproject.toml", "cmake", "python", "ql_mixexp"


def _projectField(name: str) -> str:
    pattern = rf'project\([^)]*?{name} "?([^"\n]+)'
    return str(re.findall(pattern, (ROOT / "CMakeLists.txt").read_text())[0])


NAME = f"ql_mixexp-{_projectField('VERSION')}"

# The QuantLib module must be there before the build, so pip is never asked to fetch it.
METADATA = f"""Metadata-Version: 2.1
Name: ql_mixexp
Version: {_projectField('VERSION')}
Summary: {_projectField('DESCRIPTION')}
License: BSD-3-Clause
Requires-Python: >=3.9
Requires-Dist: numpy
"""


def _tag() -> str:
    python = f"cp{sys.version_info.major}{sys.version_info.minor}"
    return f"{python}-{python}{sys.abiflags}-{re.sub('[-.]', '_', sysconfig.get_platform())}"


def _cmake(*arguments: object) -> None:
    """Outside pip's isolation, which would hide the QuantLib module."""
    environment = dict(os.environ)
    if "pip-build-env-" in environment.get("PYTHONPATH", ""):
        del environment["PYTHONPATH"]
        environment.pop("PYTHONNOUSERSITE", None)
    subprocess.run(["cmake", *map(str, arguments)], check=True, env=environment)


def _processors() -> int:
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


def _build() -> Path:
    """CMake remembers what it found, so each environment and set of options has its own folder."""
    given = os.environ.get("CMAKE_ARGS", "")
    key = hashlib.sha256(f"{sys.executable} {_tag()} {given}".encode()).hexdigest()[:12]
    build = ROOT / "build" / f"wheel-{key}"
    settings = {
        "CMAKE_BUILD_TYPE": "Release",
        "MIXEXP_BUILD_PYTHON": "ON",
        "MIXEXP_BUILD_EXAMPLES": "OFF",
        "MIXEXP_BUILD_TEST_SUITE": "OFF",
        "MIXEXP_PYTHON_INSTALL_DIR": ".",
        "Python_EXECUTABLE": sys.executable,
    }
    if "t" in sys.abiflags:  # FindPython passes over a free-threaded Python unless told
        settings["Python_FIND_ABI"] = "ANY;ANY;ANY;ON"
    options = [f"-D{name}={value}" for name, value in settings.items()]
    _cmake("-S", ROOT, "-B", build, *options, *shlex.split(given))
    jobs = os.environ.get("CMAKE_BUILD_PARALLEL_LEVEL") or _processors()
    _cmake("--build", build, "--parallel", jobs)
    return build


def _recordOf(name: str, data: bytes) -> str:
    digest = base64.urlsafe_b64encode(hashlib.sha256(data).digest()).rstrip(b"=").decode()
    return f"{name},sha256={digest},{len(data)}\n"


def _writeWheel(directory: str, build: Path, contents: dict[str, bytes]) -> str:
    stock = json.loads((build / "python" / "ql_mixexp" / "stock.json").read_text())
    # With the pin, pip warns of an upgrade that takes our library away.
    pin = f"Requires-Dist: QuantLib=={stock['version']}\n" if stock["isBundled"] else ""
    wheel = f"Wheel-Version: 1.0\nGenerator: ql_mixexp\nRoot-Is-Purelib: false\nTag: {_tag()}\n"
    info = f"{NAME}.dist-info"
    files = {
        **contents,
        f"{info}/LICENSE": (ROOT / "LICENSE").read_bytes(),
        f"{info}/METADATA": (METADATA + pin).encode(),
        f"{info}/WHEEL": wheel.encode(),
    }
    record = "".join(_recordOf(*file) for file in files.items()) + f"{info}/RECORD,,\n"
    files[f"{info}/RECORD"] = record.encode()
    path = Path(directory, f"{NAME}-{_tag()}.whl")
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return path.name


def build_wheel(
    wheel_directory: str, config_settings: object = None, metadata_directory: object = None
) -> str:
    build = _build()
    with tempfile.TemporaryDirectory() as prefix:
        _cmake("--install", build, "--component", "python", "--prefix", prefix, "--strip")
        paths = sorted(path for path in Path(prefix).rglob("*") if path.is_file())
        contents = {path.relative_to(prefix).as_posix(): path.read_bytes() for path in paths}
    return _writeWheel(wheel_directory, build, contents)


def build_editable(
    wheel_directory: str, config_settings: object = None, metadata_directory: object = None
) -> str:
    """The build folder links to the Python sources. A change to C++ needs another install."""
    build = _build()
    return _writeWheel(wheel_directory, build, {"ql_mixexp.pth": bytes(build / "python") + b"\n"})


def build_sdist(sdist_directory: str, config_settings: object = None) -> str:
    path = Path(sdist_directory, f"{NAME}.tar.gz")
    with tarfile.open(path, "w:gz") as archive, tempfile.TemporaryDirectory() as scratch:
        for part in SOURCES:
            archive.add(ROOT / part, f"{NAME}/{part}")
        Path(scratch, "PKG-INFO").write_text(METADATA)
        archive.add(Path(scratch, "PKG-INFO"), f"{NAME}/PKG-INFO")
    return path.name
