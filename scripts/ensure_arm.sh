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
advice="Install aarch64-linux-gnu-gcc with its C library, and qemu-aarch64"
# shellcheck disable=SC2086
"$(dirname "$0")/apt_install.sh" "$advice" $debian
has_tools
