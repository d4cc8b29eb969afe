#!/usr/bin/env bash
# The step on the portable path, but for the longest runs, and the committed kernels against their generator.
set -euo pipefail
GODEBUG=cpu.avx2=off go test -count=1 -skip '^Test(WeSettle|AWrongGain|Hostile|FarStates|StepsAllocate)' ./controller/... ./model/optimum
GOARCH=arm64 go vet ./controller/...

cd controller/vec/gen
go vet .
staticcheck .
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
go run . -out "$scratch/kernels.s" -pkg vec
diff <(tail -n +2 "$scratch/kernels.s") <(tail -n +2 ../kernels_amd64.s)
for kernels in ../../internal/*/kernels_amd64.s ../../mpc/kernels_amd64.s; do
  package=$(basename "$(dirname "$kernels")")
  go run . -out "$scratch/kernels.s" -pkg "$package" "$package"
  diff <(tail -n +2 "$scratch/kernels.s") <(tail -n +2 "$kernels")
done
