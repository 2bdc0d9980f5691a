"""The build backend for pip (PEP 517). It needs CMake, and nothing from a package index."""

from __future__ import annotations

import base64
import hashlib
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

# QuantLib is no requirement, as pip would fetch a wheel with its own copy of the library.
METADATA = f"""Metadata-Version: 2.1
Name: ql_mixexp
Version: {_projectField('VERSION')}
Summary: {_projectField('DESCRIPTION')}
License: BSD-3-Clause
Requires-Python: >=3.9
Requires-Dist: numpy
"""


def _cmake(*arguments: object) -> None:
    subprocess.run(["cmake", *map(str, arguments)], check=True)


def _packageFiles() -> dict[str, bytes]:
    build = ROOT / "build" / "wheel"
    settings = {
        "CMAKE_BUILD_TYPE": "Release",
        "MIXEXP_BUILD_PYTHON": "ON",
        "MIXEXP_BUILD_EXAMPLES": "OFF",
        "MIXEXP_BUILD_TEST_SUITE": "OFF",
        "MIXEXP_PYTHON_INSTALL_DIR": ".",
        "Python_EXECUTABLE": sys.executable,
    }
    options = [f"-D{name}={value}" for name, value in settings.items()]
    _cmake("-S", ROOT, "-B", build, *options, *shlex.split(os.environ.get("CMAKE_ARGS", "")))
    jobs = os.environ.get("CMAKE_BUILD_PARALLEL_LEVEL") or len(os.sched_getaffinity(0))
    _cmake("--build", build, "--parallel", jobs)
    with tempfile.TemporaryDirectory() as prefix:
        _cmake("--install", build, "--component", "python", "--prefix", prefix, "--strip")
        paths = sorted(Path(prefix, "ql_mixexp").iterdir())
        return {f"ql_mixexp/{path.name}": path.read_bytes() for path in paths}


def _recordOf(name: str, data: bytes) -> str:
    digest = base64.urlsafe_b64encode(hashlib.sha256(data).digest()).rstrip(b"=").decode()
    return f"{name},sha256={digest},{len(data)}\n"


def build_wheel(
    wheel_directory: str, config_settings: object = None, metadata_directory: object = None
) -> str:
    python = f"cp{sys.version_info.major}{sys.version_info.minor}"
    tag = f"{python}-{python}-{re.sub('[-.]', '_', sysconfig.get_platform())}"
    wheel = f"Wheel-Version: 1.0\nGenerator: ql_mixexp\nRoot-Is-Purelib: false\nTag: {tag}\n"
    info = f"{NAME}.dist-info"
    files = {
        **_packageFiles(),
        f"{info}/LICENSE": (ROOT / "LICENSE").read_bytes(),
        f"{info}/METADATA": METADATA.encode(),
        f"{info}/WHEEL": wheel.encode(),
    }
    record = "".join(_recordOf(*file) for file in files.items()) + f"{info}/RECORD,,\n"
    files[f"{info}/RECORD"] = record.encode()
    path = Path(wheel_directory, f"{NAME}-{tag}.whl")
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return path.name


def build_sdist(sdist_directory: str, config_settings: object = None) -> str:
    path = Path(sdist_directory, f"{NAME}.tar.gz")
    with tarfile.open(path, "w:gz") as archive, tempfile.TemporaryDirectory() as scratch:
        for part in SOURCES:
            archive.add(ROOT / part, f"{NAME}/{part}")
        Path(scratch, "PKG-INFO").write_text(METADATA)
        archive.add(Path(scratch, "PKG-INFO"), f"{NAME}/PKG-INFO")
    return path.name
