#!/usr/bin/env bash
# Holds a nonlinear pendulum on a cart upright, with a controller that is designed on its linearisation.
# Everything is written to build/cartpole. Arguments go to pwq cosim, such as --set pole_mass=0.3.
set -euo pipefail
cd "$(dirname "$0")/../.."
example=examples/cartpole out=build/cartpole
# shellcheck source=examples/cartpole/build_plant.sh
source examples/cartpole/build_plant.sh

echo "== The controller"
build/bin/pwq design "$example/cartpole.toml" -o "$out/cartpole.pwq"
echo "== The loop, from a lean of 20 degrees"
build/bin/pwq cosim "$out/cartpole.pwq" "$out/CartPole.fmu" --stop 8 --set angle=0.35 --csv "$out/run.csv" "$@"
echo "The run is in $out/run.csv."
