#!/usr/bin/env bash
# Exports controllers into one awkward folder, drives both kinds of S-function with a stand-in for Simulink's
# engine, and runs the gateway, the class and the demonstration script in Octave.
set -euo pipefail
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
tanks=$(bash capi/test/design.sh capi/test/tanks.toml)
integrator=$(bash capi/test/design.sh examples/plants/double_integrator.toml)
kiln=$(bash capi/test/design.sh capi/test/kiln.toml)
ovens=$(bash capi/test/design.sh capi/test/ovens.toml)
export EXPORT="$work/it's a földer" EXPECTED=$work
pwq export simulink "$tanks" -o "$EXPORT" --name tanks
pwq export simulink "$integrator" -o "$EXPORT" --name integrator >/dev/null
pwq export simulink "$kiln" -o "$EXPORT" --name kiln >/dev/null
pwq export simulink "$kiln" -o "$EXPORT" --name oven --source
pwq export simulink "$ovens" -o "$EXPORT" --name ovens >/dev/null
pwq simulate "$ovens" --json >"$EXPECTED/ovens.json"
pwq simulate "$tanks" --json >"$EXPECTED/tanks.json"
pwq simulate "$kiln" --json >"$EXPECTED/kiln.json"
grep -q "The Go Authors" "$EXPORT/lib/licenses.txt"
strict=(-std=c99 -Wall -Wextra -Wpedantic -Wshadow -Werror)

for test in sfunction_test source_test; do
  cc "${strict[@]}" -g -fsanitize=address,undefined -fno-sanitize-recover=all -DMATLAB_MEX_FILE \
    -I"$EXPORT" -Ibridge/simulink/test -Icapi/test "bridge/simulink/test/$test.c" -ldl -lm -o "$EXPORT/$test"
done
"$EXPORT/sfunction_test" "$EXPORT/tanks.pwq" "$EXPORT/integrator.pwq" "$EXPORT/kiln.pwq"
"$EXPORT/source_test"

cc "${strict[@]}" -fsyntax-only -isystem "$(mkoctfile -p OCTINCLUDEDIR)" "$EXPORT/pwq_mex.c"
octave-cli --norc --quiet --no-history bridge/simulink/test/class_test.m
octave-cli --norc --quiet --no-history bridge/simulink/test/demo_test.m
octave-cli --norc --quiet --no-history bridge/simulink/test/problem_test.m

mv "$EXPORT/lib" "$work/"
octave-cli --norc --quiet --no-history --path "$EXPORT" --eval \
  "try, pwq_mex('reset', uint64(1)); catch e, assert(e.identifier, 'pwq:library'); exit(0); end, exit(1)"
echo "ok   a missing library is an error"
