#!/usr/bin/env bash
# Makes .venv hold the given requirements, and sees to the libraries that WeasyPrint needs.
set -euo pipefail
cd "$(dirname "$0")/.."
requirements=$1
python=${PYTHON:-python3}

if ! "$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))'; then
  echo "Struga needs Python 3.11 or later. Name one with: make demo PYTHON=python3.12" >&2
  exit 1
fi

has_libraries() {
  "$python" -c 'import sys, ctypes.util as u; sys.exit(not all(map(u.find_library, sys.argv[1:])))' "$@"
}

install_line() {
  if command -v apt-get >/dev/null; then
    echo "apt-get update -qq && apt-get install -y -qq libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0"
  elif command -v dnf >/dev/null; then echo "dnf install -y pango harfbuzz"
  elif command -v apk >/dev/null; then echo "apk add pango harfbuzz-subset"
  elif command -v pacman >/dev/null; then echo "pacman -S --noconfirm pango harfbuzz"
  else echo "brew install pango"
  fi
}

if ! has_libraries pango-1.0 pangoft2-1.0 harfbuzz-subset; then
  line=$(install_line)
  echo "Installing Pango and HarfBuzz, which the PDFs need."
  if [ "$(id -u)" = 0 ] || [[ $line == brew* ]]; then
    DEBIAN_FRONTEND=noninteractive sh -c "$line" || true
  elif sudo -n true 2>/dev/null; then
    sudo DEBIAN_FRONTEND=noninteractive sh -c "$line" || true
  fi
  if ! has_libraries pango-1.0 pangoft2-1.0 harfbuzz-subset; then
    [[ $line == brew* ]] || line="sudo sh -c '$line'"
    printf 'They could not be installed from here. Run this:\n\n  %s\n\n' "$line" >&2
    # Without HarfBuzz's subsetter PDFs are only slower.
    has_libraries pango-1.0 pangoft2-1.0 || exit 1
  fi
fi

if [ ! -x .venv/bin/pip ]; then
  "$python" -m venv .venv
fi
if ! cmp -s "$requirements" ".venv/installed-$requirements"; then
  echo "Installing $requirements into .venv"
  # uv is ten times as fast, but doesn't read pip's settings, such as a company's mirror.
  { .venv/bin/pip install -q --disable-pip-version-check uv &&
    .venv/bin/uv pip install -q --python .venv/bin/python -r "$requirements"; } ||
    .venv/bin/pip install -q --disable-pip-version-check -r "$requirements"
  cp "$requirements" ".venv/installed-$requirements"
fi
