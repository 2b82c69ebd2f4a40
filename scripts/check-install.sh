#!/bin/sh
# Installs halfpenny as a user would, into empty environments outside the checkout, and runs the
# demo in each: once from a wheel, and once from a git URL (so from the last commit).
set -eu

checkout=$(cd "$(dirname "$0")/.." && pwd)
python="$checkout/.venv/bin/python"
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

# As in install.sh, in case pip has no QuickFIX wheel in its cache.
export CFLAGS="-O1 -g0 -DNDEBUG" CXXFLAGS="-O1 -g0 -DNDEBUG"

check() {
    echo "Installing from $2" >&2
    "$python" -m venv "$1"
    "$1/bin/pip" install --quiet --disable-pip-version-check --no-compile --use-pep517 \
        --constraint "$checkout/requirements.lock" "$2"
    "$1/bin/halfpenny" demo
}

"$python" -m build --wheel --no-isolation --outdir dist "$checkout" >/dev/null
check from-wheel dist/*.whl
check from-git "git+file://$checkout"
