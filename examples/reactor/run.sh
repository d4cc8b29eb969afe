#!/usr/bin/env bash
# Takes a nonlinear reactor from its FMU to a loop that holds c and h at their setpoints when the feed rises by 10%.
# Everything is written to build/reactor. Arguments go to pwq cosim, such as --setpoint 60:0.89,0.75.
set -euo pipefail
cd "$(dirname "$0")/../.."
example=examples/reactor out=build/reactor
# shellcheck source=examples/cartpole/build_plant.sh
source examples/cartpole/build_plant.sh

echo "== Its linear model"
build/bin/pwq linearize "$out/Reactor.fmu" -o "$out/reactor.toml" --sample-time 1 --overwrite
cat "$example/edits.toml" >>"$out/reactor.toml"
echo "== The controller"
build/bin/pwq design "$out/reactor.toml" -o "$out/reactor.pwq"
echo "== The loop, with 10% more feed from time 10"
build/bin/pwq cosim "$out/reactor.pwq" "$out/Reactor.fmu" --stop 120 --set feed_rise=0.1 \
  --csv "$out/run.csv" --plot "$out/run.png" "$@"
echo "The run is in $out/run.csv and $out/run.png."
