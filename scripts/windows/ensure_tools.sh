#!/bin/sh
# Installs a C compiler for Windows if it is missing; with the argument wine, Wine too.
set -eu

programs=x86_64-w64-mingw32-gcc
debian=gcc-mingw-w64-x86-64-win32
if [ "${1-}" = wine ]; then
    programs="$programs wine"
    debian="$debian wine wine64"
fi

if ! command -v micromamba >/dev/null; then
    echo "Install micromamba, which fetches Windows' own Python from conda-forge" >&2
    exit 1
fi

has_tools() {
    for program in $programs; do
        command -v "$program" >/dev/null || return 1
    done
}

if has_tools; then
    exit 0
fi
advice="Install these programs: $programs"
# shellcheck disable=SC2086
"$(dirname "$0")/../apt_install.sh" "$advice" $debian
has_tools
