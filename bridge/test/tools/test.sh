#!/usr/bin/env bash
# Our FMU in other people's masters, and plants from OpenModelica in ours.
set -euo pipefail
PYTHONPATH=bridge/fmu/test:bridge/modelica/test:bridge/python/src pytest -q -p no:cacheprovider bridge/test/tools
