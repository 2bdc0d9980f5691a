"""Describes the stock QuantLib module, without loading anything of ours.

The build runs this file and keeps what it prints as stock.json, to be compared on import.
"""

from __future__ import annotations

import ctypes
import importlib.util
import json
import os
import re
import sys
from pathlib import Path
from typing import Any

# What changes the layout of QuantLib's objects, and part of a symbol that shows it in a library.
# abi.cpp asks the headers the same questions.
_OPTIONS = {
    "INTRADAY": b"4Date5hoursEv",
    "THREAD_SAFE": b"8Observer5Proxy",
    "STD_POINTERS": b"St10shared_ptrINS_17StrikedTypePayoffE",
    "STD_ANY": b"St3any",
    "STD_OPTIONAL": b"St8optionalIbE",
    "NEW_STRINGS": b"8QuantLib5ErrorC1ERKNSt7__cxx11",
}


class _AddressInfo(ctypes.Structure):
    _fields_ = [("file", ctypes.c_char_p), ("others", ctypes.c_void_p * 3)]


def extensionFile() -> str:
    """Of the QuantLib module, which must have been imported."""
    return getattr(sys.modules.get("QuantLib._QuantLib"), "__file__", None) or ""


def _sharedLibrary() -> str:
    """Empty if the module has the library compiled in, where nobody else can link to it."""
    try:
        function = ctypes.CDLL(extensionFile())._ZN8QuantLib4Date10todaysDateEv
        info = _AddressInfo()
        ctypes.CDLL(None).dladdr(function, ctypes.byref(info))
        file = os.path.abspath(os.fsdecode(info.file))
        return "" if os.path.samefile(file, extensionFile()) else file
    except (AttributeError, OSError, TypeError):
        return ""


def describe() -> dict[str, Any]:
    """Imports the module. A wheel's library is bundled: it lies in a folder beside the package."""
    import QuantLib

    folder, library = Path(QuantLib.__file__).resolve().parents[1], _sharedLibrary()
    return {
        "version": getattr(QuantLib, "__version__", "unknown"),
        "folder": str(folder),
        "library": library,
        "isBundled": bool(library) and folder in Path(library).resolve().parents,
    }


def _hiddenFolders() -> list[Path]:
    """Debian 13 installs the module as an egg, and lists it nowhere."""
    version = f"{sys.version_info.major}.{sys.version_info.minor}"
    pattern = f"[Qq]uant[Ll]ib-*-py{version}-*.egg/QuantLib/__init__.py"
    return [file.parents[1] for folder in sys.path for file in sorted(Path(folder).glob(pattern))]


def _main() -> None:
    hidden = [] if importlib.util.find_spec("QuantLib") else _hiddenFolders()[:1]
    sys.path += map(str, hidden)
    stock = describe()
    source = Path(stock["folder"], "QuantLib", "QuantLib.py").read_text(errors="replace")
    symbols = Path(stock["library"]).read_bytes() if stock["library"] else b""
    stock.update(
        python=sys.executable,
        isHidden=bool(hidden),
        swig="".join(re.findall(r"# Version (\d+\.\d+)", source[:500])),
        swigRuntime="".join(re.findall(r"swig_runtime_data(\d+)", " ".join(sys.modules))),
        options=";".join(f"-D{name}={int(text in symbols)}" for name, text in _OPTIONS.items()),
    )
    print(json.dumps(stock, indent=2))


if __name__ == "__main__":
    _main()
