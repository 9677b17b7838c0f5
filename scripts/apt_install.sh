#!/bin/sh
# apt_install.sh ADVICE PACKAGE...: installs Debian's packages, or without apt gives the advice.
set -eu

if ! command -v apt-get >/dev/null; then
    echo "$1" >&2
    exit 1
fi
shift
echo "Installing with apt: $*"
as_root=$([ "$(id -u)" = 0 ] || echo sudo)
$as_root apt-get update
$as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends "$@"
