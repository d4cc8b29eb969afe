#!/usr/bin/env bash
# Lays out the MATLAB function that writes a problem file, which is needed before there is a controller to export.
set -euo pipefail
mkdir -p build/lib/pwq/matlab
cp bridge/simulink/problem/pwq_problem.m build/lib/pwq/matlab/
