#!/usr/bin/env bash
# Runs the closed-loop tests of the generated C on every example, and on generated plants of both families:
# bash bridge/c/sweep.sh [SEEDS]. It needs a build, and the Python environment of model/test/stress.
set -euo pipefail
seeds=${1:-24}
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

PYTHONPATH=model/test/stress build/venv/bin/python - "$work" "$seeds" <<'END'
import pathlib, sys
import generate, tracking_peer, tracking_plants
for seed in range(int(sys.argv[2])):
    pathlib.Path(sys.argv[1], f"regulator{seed}.toml").write_text(generate.generate(seed).toml())
    problem = tracking_plants.generate(seed)
    if not tracking_peer.causes(problem):  # some are made for design to refuse
        pathlib.Path(sys.argv[1], f"tracking{seed}.toml").write_text(problem.toml())
END
cp bridge/c/testdata/{mixer,thrusters}.toml "$work"
failed=()
design() {
  local controller
  if controller=$(bash capi/test/design.sh "$@"); then cp "$controller" "$work/$(basename "$1" .toml).pwq"; else failed+=("${1##*/}"); fi
}
for problem in "$work"/*.toml; do
  design "$problem" --units 8
done
for problem in examples/{plants,tracking,cases}/*.toml; do
  [[ $problem = *_network.toml ]] || design "$problem"
done
go test ./bridge/c -timeout 2h -v -run 'Loop' -controllers "$work/*.pwq"
[ ${#failed[@]} -eq 0 ] || { echo "design failed on ${failed[*]}" >&2; exit 1; }
