"""Loads the native module, if it and the QuantLib module run on one QuantLib library.

Two copies would have two evaluation dates, and give silently wrong prices. The loader may even
merge parts of them, so all that can be compared is compared before ours is loaded.
"""

from __future__ import annotations

import importlib
import json
from pathlib import Path
from typing import Any

from . import _probe

_BUILT = json.loads(Path(__file__).with_name("stock.json").read_text())
_REBUILD = "build ql_mixexp again here (pip install --force-reinstall --no-deps --no-cache-dir ...)"


def _howToGetTheModule() -> str:
    if _BUILT["isBundled"]:
        return f"pip install --force-reinstall QuantLib=={_BUILT['version']}"
    if Path(_BUILT["folder"], "QuantLib").is_dir():
        return f"put {_BUILT['folder']} first on PYTHONPATH"
    return f"install the system's QuantLib {_BUILT['version']} (on Debian, quantlib-python)"


def _difference(found: dict[str, Any]) -> str | None:
    if found["version"] != _BUILT["version"]:
        return f"is version {found['version']}"
    if not found["library"]:
        return "has its own copy of the library compiled in"
    if Path(found["library"]).name != Path(_BUILT["library"]).name:
        return f"runs on another copy of the library, {found['library']}"
    return None


def _refusal(found: dict[str, Any], reason: str) -> ImportError:
    cures = []
    if found["folder"] != _BUILT["folder"] or _BUILT["isBundled"]:
        cures.append(_howToGetTheModule())
    if found["library"]:
        cures.append(_REBUILD)
    return ImportError(
        f"ql_mixexp was built for QuantLib {_BUILT['version']} and {_BUILT['library']}, but the "
        f"module in {found['folder']} {reason}. To cure this, "
        f"{', or '.join(cures) or 'install a QuantLib module that links to that library'}."
    )


def _load() -> None:
    try:
        found = _probe.describe()
    except ImportError as error:
        raise ImportError(f"ql_mixexp needs QuantLib ({error}): {_howToGetTheModule()}.") from error
    if reason := _difference(found):
        raise _refusal(found, reason)
    try:
        native = importlib.import_module("._native", __package__)
    except ImportError as error:
        raise ImportError(
            f"ql_mixexp was built for {_BUILT['python']}, and does not load here ({error}): "
            f"{_REBUILD}."
        ) from error
    settings = importlib.import_module("QuantLib").Settings.instance()
    try:
        isShared = native.sharesQuantLib(file=_probe.extensionFile(), settings=settings)
    except RuntimeError as error:
        raise _refusal(found, f"cannot exchange objects with it ({error})") from None
    if not isShared:
        raise _refusal(found, "has an evaluation date of its own")


_load()
