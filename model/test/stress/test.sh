#!/usr/bin/env bash
# Checks generated plants: a quick batch that shows every trait, or the seeds given, as in 0-299 or in tracking 0-99.
set -euo pipefail
cd "$(dirname "$0")/../../.."
export PATH=$PWD/build/venv/bin:$PWD/build/bin:$PATH PYTHONPATH=$PWD/bridge/python/src OPENBLAS_NUM_THREADS=1

regulators() { python model/test/stress/stress.py build/stress "$@"; }
tracking() { python model/test/stress/tracking.py build/stress/tracking "$@"; }
limits() { python model/test/stress/limits.py build/stress/limits "$@"; }

if [ $# -eq 0 ]; then
  MYPYPATH=bridge/python/src mypy --cache-dir build/mypy-stress --strict --ignore-missing-imports model/test/stress
  regulators 28-37 40-43
  tracking --units 0 1-7 10 11 13 15 16 31 37 47
  tracking 1 3 9 10 12
  limits 0-3
elif [ "$1" = tracking ] || [ "$1" = limits ]; then
  "$@"
else
  regulators "$@"
fi
