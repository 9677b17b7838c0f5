"""make_wheel.py FOLDER: builds the sdist and a wheel there, and tries the wheel as a user would."""

import os
import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path
from tempfile import TemporaryDirectory

ROOT = Path(__file__).resolve().parents[1]
_SCRIPTS = "Scripts" if os.name == "nt" else "bin"
_MAIN_JOB = """
import blockmt
study = blockmt.datasets.load_leukemia()
study.to_csv("study.csv", index=False)
print(blockmt.block_bh("pvalue", "probe", data=study).n_rejected)
"""


def build(work: Path, target: Path) -> Path:
    """The wheel is built from the sdist, so that a file missing there shows."""
    command: list[str | Path] = [sys.executable, "-m", "build", "--outdir", work / "raw", ROOT]
    done = subprocess.run(command, cwd=work, capture_output=True, text=True)
    if done.returncode:
        sys.exit(done.stdout + done.stderr)
    (sdist,), (wheel,) = ((work / "raw").glob(kind) for kind in ("*.tar.gz", "*.whl"))
    if sys.platform == "linux":
        path = os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]])  # for patchelf
        command = [sys.executable, "-m", "auditwheel", "repair", "-w", work / "repaired", wheel]
        subprocess.run(command, env=os.environ | {"PATH": path}, check=True)
        (wheel,) = (work / "repaired").glob("*.whl")
    target.mkdir(parents=True, exist_ok=True)
    shutil.copy(sdist, target)
    return Path(shutil.copy(wheel, target))


def try_out(wheel: Path, work: Path) -> None:
    """In a new environment, with no other program on the path, and so no compiler."""
    venv.create(work / "clean", with_pip=True, symlinks=os.name != "nt")
    programs = work / "clean" / _SCRIPTS
    unset = ("PYTHONPATH", "PYTHONDONTWRITEBYTECODE", "CC")
    bare = {name: value for name, value in os.environ.items() if name not in unset}

    def run(program: str, *words: str | Path) -> str:
        env = bare | {"PATH": str(programs)}
        return subprocess.check_output([programs / program, *words], cwd=work, env=env, text=True)

    run("python", "-m", "pip", "install", "--disable-pip-version-check", "--no-compile", wheel)
    in_python = int(run("python", "-c", _MAIN_JOB))
    table = run("blockmt", "adjust", "study.csv", "--block", "probe", "--method", "block_bh", "-q")
    if not in_python == table.count("TRUE") == 777:
        sys.exit(f"{wheel.name} gives a wrong answer on the example study")


def main() -> None:
    with TemporaryDirectory() as work:
        wheel = build(Path(work), Path(sys.argv[1]).resolve())
        try_out(wheel, Path(work))
    print(f"{wheel} installs without a compiler, and corrects the example study.")


if __name__ == "__main__":
    main()
