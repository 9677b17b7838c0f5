"""under_wine.py [PYTEST_FLAG...]: installs a wheel for Windows under Wine, and tests it there."""

import os
import shutil
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

from packaging.requirements import Requirement
from wheels import COMPILER, PROJECT, ROOT, WORK, build, run, windows_python

# pip reads the markers of indirect dependencies for the Python that runs it.
VERSION = f"{sys.version_info.major}.{sys.version_info.minor}"
_ONLY_ON_WINDOWS = ["colorama", "tzdata"]
_WINE = {
    "WINEDEBUG": "-all",
    # NumPy stops on Wine's own C runtime, and Wine would download Mono and Gecko.
    "WINEDLLOVERRIDES": "ucrtbase=n,b;mscoree=;mshtml=;winemenubuilder.exe=",
    "PYTHONSAFEPATH": "1",  # or the sources would hide the installed package
    "OPENBLAS_NUM_THREADS": "1",
}


def _requirements(texts: list[str]) -> Iterator[str]:
    for needed in map(Requirement, texts):
        if needed.name == "blockmt":
            for extra in needed.extras:
                yield from _requirements(PROJECT["project"]["optional-dependencies"][extra])
        elif not needed.marker or needed.marker.evaluate({"sys_platform": "win32"}):
            needed.marker = None
            yield str(needed)


def _prepare(python: Path) -> None:
    """Give that Python the dependencies, unless it has these very ones."""
    wanted = sorted(_requirements([*PROJECT["project"]["dependencies"], "blockmt[test]"]))
    stamp = python / "requirements.txt"
    if stamp.exists() and stamp.read_text().splitlines() == wanted:
        return
    shim = Path(__file__).with_name("process_prng.c")
    run(COMPILER, "-shared", shim, "-o", python / "bcryptprimitives.dll", "-ladvapi32")
    run(
        sys.executable, "-m", "pip", "install", "--upgrade", "--platform", "win_amd64",
        "--only-binary", ":all:", "--target", python / "Lib/site-packages",
        "pip", *wanted, *_ONLY_ON_WINDOWS,
    )  # fmt: skip
    stamp.write_text("\n".join(wanted))


def main(prefix: str) -> None:
    (wheel,) = build([VERSION], WORK / "dist")
    python = windows_python(VERSION)
    assert python is not None
    _prepare(python)
    shutil.copy(Path(__file__).with_name("sitecustomize.py"), python / "Lib/site-packages")
    # conda's Python finds its libraries by the PATH of an activated environment.
    env = (
        os.environ
        | _WINE
        | {"WINEPREFIX": prefix, "WINEPATH": f"Z:{python};Z:{python / 'Library/bin'}"}
    )
    env.pop("PYTHONDONTWRITEBYTECODE", None)
    run("wine", "winecfg", "-v", "win10", env=env)  # Polars asks for it

    def in_wine(*words: str | Path) -> None:
        # Windows' Python does not start on a file or a closed stream that Wine passes on.
        command = ["wine", python / "python.exe", *words]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
        with subprocess.Popen(command, cwd=ROOT, env=env, **pipes) as process:  # type: ignore[call-overload]
            process.stdin.close()
            for line in process.stdout:
                print(line.decode(errors="replace").rstrip(), flush=True)
        if process.returncode:
            sys.exit(process.returncode)

    in_wine(
        "-m", "pip", "install", "--quiet", "--no-index", "--no-deps", "--force-reinstall", wheel
    )
    if "avx2" in Path("/proc/cpuinfo").read_text().split():  # the tests run each variant it has
        in_wine(
            "-c", "from blockmt._kernels import instruction_sets as has; assert 'avx2' in has()"
        )
    in_wine("-m", "pytest", "-q", "--without-r", f"--expect-site=Z:{python}", *sys.argv[1:])


if __name__ == "__main__":
    # Wine's folder links to the root of the disk. Inside the project, every build would walk that.
    with TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        main(folder)
