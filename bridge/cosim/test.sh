#!/usr/bin/env bash
set -euo pipefail
PYTHONPATH=bridge/fmu/test:bridge/python/src pytest -q -p no:cacheprovider bridge/cosim/test
