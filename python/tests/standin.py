"""Makes a stand-in for a Linux wheel of QuantLib from the system's files.

As in a real one, the library is renamed and lies in a folder beside the package, which alone
knows where it is. It needs patchelf.

Usage: standin.py STOCK_JSON DIRECTORY
"""

import json
import shutil
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

LIBRARY = "libQuantLib-5ca1ab1e.so.0.0.0"


def unpack(stock, folder):
    """The files as pip would install them."""
    library = folder / "quantlib.libs" / LIBRARY
    library.parent.mkdir(parents=True)
    shutil.copyfile(stock["library"], library)
    subprocess.run(["patchelf", "--set-soname", LIBRARY, library], check=True)
    ignored = shutil.ignore_patterns("__pycache__", "_QuantLib.py")
    shutil.copytree(Path(stock["folder"], "QuantLib"), folder / "QuantLib", ignore=ignored)
    for module in folder.glob("QuantLib/*.so"):
        for change in (
            ["--replace-needed", Path(stock["library"]).name, LIBRARY],
            ["--set-rpath", "$ORIGIN/../quantlib.libs"],
        ):
            subprocess.run(["patchelf", *change, module], check=True)


def main(description, directory):
    stock = json.loads(Path(description).read_text())
    name, tag = f"QuantLib-{stock['version']}", "py3-none-any"
    with tempfile.TemporaryDirectory() as scratch:
        unpack(stock, Path(scratch))
        with zipfile.ZipFile(Path(directory, f"{name}-{tag}.whl"), "w") as wheel:
            for file in filter(Path.is_file, Path(scratch).rglob("*")):
                wheel.write(file, file.relative_to(scratch))
            for file, text in {
                "METADATA": f"Metadata-Version: 2.1\nName: QuantLib\nVersion: {stock['version']}\n",
                "WHEEL": f"Wheel-Version: 1.0\nRoot-Is-Purelib: false\nTag: {tag}\n",
                "RECORD": "",
            }.items():
                wheel.writestr(f"{name}.dist-info/{file}", text)


if __name__ == "__main__":
    main(*sys.argv[1:])
