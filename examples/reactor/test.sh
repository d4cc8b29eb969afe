#!/usr/bin/env bash
set -euo pipefail
mypy --strict --follow-untyped-imports --allow-untyped-calls --implicit-reexport --cache-dir build/mypy-reactor \
  examples/reactor/plant.py
pytest -q -p no:cacheprovider examples/reactor
