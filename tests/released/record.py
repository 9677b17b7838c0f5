"""Writes the record of a release into its folder (see releases.py). It then stays as it is.

    PYTHONPATH=BUILT_CHECKOUT_OF_THE_RELEASE:tests python -P -m released.record HASH

A test that fails against a record has found a change that users would notice.
"""

import json
import pickle
import sys
import warnings
from contextlib import chdir, suppress
from tempfile import TemporaryDirectory

import pandas as pd
from command import succeed
from released import r_side
from released.plain import HERE, recorded
from released.python_calls import call, everything_in, method_result
from released.releases import RELEASES

import blockmt


def pinned_by_others(release, name):
    others = [other for other in RELEASES if other is not release]
    return [pair for other in others for pair in recorded(name, other.folder).items()]


def write(release, name, cases):
    pinned = pinned_by_others(release, name)
    lines = (
        f"{json.dumps(case)}: {json.dumps(seen, separators=(',', ':'))}"
        for case, seen in cases.items()
        if (case, seen) not in pinned
    )
    (release.folder / f"{name}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


def record_methods(release):
    calls, pinned = release.calls, dict(pinned_by_others(release, "results"))
    results, keywords = {}, {name: [] for name in calls.PROCEDURES}
    for name, method in blockmt.METHODS.items():
        for setting, options in calls.SETTINGS.items():
            case = f"{name}: {setting}"
            wanted = case not in pinned or setting == "defaults"  # that one shows new fields
            if wanted and ("lam" in method.options or "lam" not in options):
                with suppress(ValueError):
                    results[case] = method_result(name, options)
    taken = pinned_by_others(release, "keywords")
    for name, accepted in keywords.items():
        for case, options in calls.KEYWORDS.items():
            if not any(name == other and case in cases for other, cases in taken):
                with suppress(ValueError):
                    call(getattr(blockmt, name), options)
                    accepted.append(case)
    write(release, "results", results)
    write(release, "keywords", keywords)


def record_stored(release):
    stored = release.folder / "stored"
    with pd.option_context("future.infer_string", False):  # pandas 2.2 lacks the text type of 3
        made = {name: make() for name, make in release.calls.STORED.items()}
    # Stored first, since the tables fill in what a fresh result leaves out.
    for name, value in made.items():
        (stored / f"{name}.pickle").write_bytes(pickle.dumps(value, protocol=4))
    write(release, "stored", {name: everything_in(value) for name, value in made.items()})
    flags = release.calls.REPORT_FLAGS
    succeed("adjust", HERE / "study.csv", *flags, "--report", stored / "report.json")


def record_r(release):
    write(release, "r_interface", r_side.interface())
    for kind, describe in [("values", r_side.describe), ("results", r_side.everything_in)]:
        calls = r_side.calls(kind, release.folder)
        write(release, f"r_{kind}", {name: describe(make()) for name, make in calls.items()})
    for name, make in r_side.calls("results", release.folder).items():
        r_side.r("saveRDS", make(), str(release.folder / f"stored/{name}.rds"))


def record(release):
    if (release.folder / "stored").exists():
        sys.exit(f"{release} is on record already")
    (release.folder / "stored").mkdir()
    with TemporaryDirectory() as folder, chdir(folder):
        for name in ("interface", "outputs"):
            calls = getattr(release.calls, name.upper())
            write(release, name, {case: observe() for case, observe in calls.items()})
        record_methods(release)
        record_stored(release)
        with r_side.attached():
            record_r(release)


if __name__ == "__main__":
    print("Recording", blockmt.__file__)
    warnings.simplefilter("ignore", blockmt.BlockmtWarning)
    record({release.commit: release for release in RELEASES}[sys.argv[1]])
