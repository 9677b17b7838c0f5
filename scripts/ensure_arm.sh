#!/bin/sh
# Installs a C compiler and an emulator for 64-bit ARM, if either is missing.
set -eu

debian="gcc-aarch64-linux-gnu libc6-dev-arm64-cross qemu-user"

has_tools() {
    command -v qemu-aarch64 >/dev/null &&
        echo '#include <stdio.h>' | aarch64-linux-gnu-gcc -E - >/dev/null 2>&1
}

if has_tools; then
    exit 0
fi
if ! command -v apt-get >/dev/null; then
    echo "Install aarch64-linux-gnu-gcc with its C library, and qemu-aarch64" >&2
    exit 1
fi

echo "Installing with apt: $debian"
as_root=$([ "$(id -u)" = 0 ] || echo sudo)
$as_root apt-get update
# shellcheck disable=SC2086
$as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends $debian
has_tools
