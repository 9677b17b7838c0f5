"""wheels.py FOLDER [VERSION...]: builds wheels for Windows on Linux, with the vector loops.

The compiler is MinGW, and its flags come from CFLAGS. Without versions, it builds for each
supported Python that conda-forge has.
"""

import os
import re
import shlex
import subprocess
import sys
import tomllib
from pathlib import Path
from tempfile import TemporaryDirectory

ROOT = Path(__file__).resolve().parents[2]
WORK = ROOT / "build" / "windows"
COMPILER = "x86_64-w64-mingw32-gcc"
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())
# GCC does not align the stack for AVX on Windows (its bug 54412).
_FLAGS = ["-DMS_WIN64", "-DNDEBUG", "-D_UCRT", "-fwrapv", "-Wa,-muse-unaligned-vector-move"]


def run(*words: str | Path, env: dict[str, str] | None = None) -> str:
    done = subprocess.run(words, env=os.environ | (env or {}), capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"{shlex.join(map(str, words))} failed:\n{done.stdout}{done.stderr}")
    return done.stdout


def windows_python(version: str) -> Path | None:
    """The folder of Windows' own Python; None, with the reason said, if it cannot be had."""
    folder = WORK / f"python{version}"
    if not (folder / "python.exe").exists():
        words = ["micromamba", "create", "--yes", "--platform", "win-64"]
        words += ["--override-channels", "--channel", "conda-forge", "--prefix", str(folder)]
        done = subprocess.run([*words, f"python={version}"], capture_output=True, text=True)
        if not (folder / "python.exe").exists():
            print(f"Could not get Python {version} for Windows:\n{done.stderr[-300:]}")
            return None
    return folder


def _compile(python: Path, tag: str, target: Path, work: Path) -> None:
    """CPython uses the universal C runtime, where MinGW would link to the old one."""
    specs = work / "specs"
    specs.write_text(run(COMPILER, "-dumpspecs").replace("-lmsvcrt", "-lucrt"))
    run(
        COMPILER, f"-specs={specs}", *shlex.split(os.environ["CFLAGS"]), *_FLAGS,
        "-shared", "-static-libgcc", "-s", f"-I{python / 'include'}", f"-I{ROOT / 'csrc'}",
        ROOT / "build/cython-uncompiled/csrc/_kernels.c", "-o", target,
        python / f"python{tag[2:]}.dll", "-lucrt",
    )  # fmt: skip


def build(versions: list[str], target: Path) -> list[Path]:
    """Build the package once without its kernels, and add each Python's own."""
    wheels = list[Path]()
    target.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory() as name:
        work, tool = Path(name), [sys.executable, "-m"]
        run("rm", "-rf", ROOT / "build/uncompiled")  # or files that are gone would be packed
        run(*tool, "build", "--wheel", "-o", work, ROOT, env={"BLOCKMT_BUILD": "uncompiled"})
        for version in versions:
            if (python := windows_python(version)) is None:
                continue
            tag = "cp" + version.replace(".", "")
            run(*tool, "wheel", "unpack", "--dest", work / tag, *work.glob("*.whl"))
            (package,) = (work / tag).iterdir()
            _compile(python, tag, package / f"blockmt/_kernels.{tag}-win_amd64.pyd", work)
            (record,) = package.glob("*.dist-info/WHEEL")
            text = record.read_text().replace("Purelib: true", "Purelib: false")
            record.write_text(text.replace("py3-none-any", f"{tag}-{tag}-win_amd64"))
            run(*tool, "wheel", "pack", "--dest-dir", target, package)
            wheels.append(target / f"{package.name}-{tag}-{tag}-win_amd64.whl")
            print(wheels[-1])
    if not wheels:
        sys.exit("No wheel was built.")
    return wheels


if __name__ == "__main__":
    supported = re.findall(r"cp3(\d+)", PROJECT["tool"]["cibuildwheel"]["build"])
    build(sys.argv[2:] or [f"3.{minor}" for minor in supported], Path(sys.argv[1]).resolve())
