#!/bin/sh
# ensure_venv.sh FOLDER [PYTHON]: makes a virtual environment there, unless a suitable one exists.
# Without PYTHON it looks for one that is new enough, as a Mac's own is not. FOLDER/interpreter is
# written only with the environment, so that make knows when to install again.
set -eu

folder=$1
named=${2-}

# Prints where a suitable Python is installed, and fails for any other.
identity() {
    "$1" -c 'import os, sys
assert sys.version_info >= (3, 11)
print(os.path.realpath(sys.base_prefix), *sys.version_info[:2])' 2>/dev/null
}

suitable_python() {
    for place in "" /opt/homebrew/bin/ /usr/local/bin/; do
        for name in python3 python3.13 python3.12 python3.11 python3.14 python3.15; do
            if identity "$place$name" >/dev/null; then
                echo "$place$name"
                return
            fi
        done
    done
    echo "blockmt needs Python 3.11 or later, and none was found. Install one, and if it is" \
        "not on the PATH, name it: make PYTHON=/path/to/python" >&2
    return 1
}

if [ -n "$named" ] && ! identity "$named" >/dev/null; then
    echo "blockmt needs Python 3.11 or later, but $named is: $("$named" --version 2>&1)" >&2
    exit 1
fi
if current=$(identity "$folder/bin/python") && [ "$current" = "$(identity "${named:-$folder/bin/python}")" ]; then
    [ -f "$folder/interpreter" ] || echo "$current" >"$folder/interpreter"
    exit 0
fi

python=${named:-$(suitable_python)}
[ ! -d "$folder" ] || echo "Making $folder afresh, with $python"
"$python" -m venv --clear "$folder"
identity "$folder/bin/python" >"$folder/interpreter"
