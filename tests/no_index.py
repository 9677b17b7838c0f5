"""Settings under which R consults no package index."""


def without_index(folder):
    """The environment that makes an empty repository in this folder R's only one."""
    (folder / "src/contrib").mkdir(parents=True)
    (folder / "src/contrib/PACKAGES").touch()
    # R falls back on its standard repositories unless all four of these are set.
    names = ("CRAN", "BioCsoft", "BioCann", "BioCexp")
    repositories = ", ".join(f'{name} = "{folder.as_uri()}"' for name in names)
    (folder / "profile").write_text(f"options(repos = c({repositories}))\n")
    return {
        "R_PROFILE_USER": str(folder / "profile"),
        "_R_CHECK_XREFS_REPOSITORIES_": folder.as_uri(),
        "_R_CHECK_CRAN_INCOMING_": "false",
        "_R_CHECK_SYSTEM_CLOCK_": "false",
    }
