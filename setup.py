"""Builds the kernels. BLOCKMT_BUILD=checked adds bounds checks; =sanitized adds ASan and UBSan.

=uncompiled only writes their C source, for another system's compiler.
"""

import os
import shutil
import sys
from glob import glob

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_py import build_py

MODE = os.environ.get("BLOCKMT_BUILD", "release")
if MODE not in ("release", "checked", "sanitized", "uncompiled"):
    sys.exit(f"BLOCKMT_BUILD must be release, checked, sanitized or uncompiled, not {MODE!r}")

# No fused multiply-add: results must have the same bits on every processor.
# Without traps to preserve, the compiler may vectorise comparisons; no value changes.
FLAGS = [
    "-O3",
    "-g0",
    "-funroll-loops",
    "-ffp-contract=off",
    "-fno-trapping-math",
    "-fno-math-errno",
]
SANITIZERS = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"]

if sys.platform == "win32":
    compile_flags, link_flags = ["/O2", "/fp:precise"], []
elif MODE == "checked":  # the checks are the same at any level, and this one compiles sooner
    compile_flags, link_flags = [*FLAGS, "-O1", "-fno-unroll-loops"], []
elif MODE == "sanitized":
    compile_flags, link_flags = [*FLAGS, "-O1", "-g", "-fno-wrapv", *SANITIZERS], SANITIZERS
else:
    compile_flags, link_flags = FLAGS, []


class BuildWithR(build_py):
    """Ships the R package's code in the wheel, for blockmt.r.attach()."""

    def run(self) -> None:
        super().run()
        if not self.editable_mode:
            target = os.path.join(self.build_lib, "blockmt", "r", "_package")
            shutil.rmtree(target, ignore_errors=True)
            shutil.copytree("r_bridge/R", os.path.join(target, "R"))
            shutil.copy("r_bridge/NAMESPACE", target)


kernels = cythonize(
    Extension(
        "blockmt._kernels",
        ["csrc/_kernels.pyx"],
        include_dirs=["csrc"],
        depends=sorted(glob("csrc/**/*.*", recursive=True)),
        extra_compile_args=compile_flags,
        extra_link_args=link_flags,
    ),
    build_dir=f"build/cython-{MODE}",
    compiler_directives={
        "language_level": 3,
        "boundscheck": MODE == "checked",
        "initializedcheck": MODE == "checked",
        "wraparound": False,
        "cdivision": True,
    },
)
setup(
    cmdclass={"build_py": BuildWithR},
    ext_modules=[] if MODE == "uncompiled" else kernels,
    # Each mode keeps its own objects, so that one never stands in for another.
    options={"build": {"build_base": f"build/{MODE}"}},
)
