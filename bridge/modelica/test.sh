#!/usr/bin/env bash
# Compiles and runs an export's C side, then simulates the packages with OpenModelica.
set -euo pipefail
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
pwq export modelica "$(bash capi/test/design.sh capi/test/tanks.toml)" -o "$work" --name Tanks
resources=$work/Tanks/Resources
library=$resources/Library/linux64
strict=(-Wall -Wextra -Wpedantic -Wshadow -Werror -I"$resources/Include" -Ibridge/modelica/test)

c++ "${strict[@]}" -fsyntax-only -x c++ "$resources/Include/pwq_modelica.c"
cc -std=c89 "${strict[@]}" -c "$resources/Include/pwq_modelica.c" -o "$work/c89.o"
cc -std=c99 "${strict[@]}" -g -fsanitize=address,undefined -fno-sanitize-recover=all -Icapi/test \
  bridge/modelica/test/glue_test.c -L"$library" -Wl,-rpath,"$library" -lpwq -o "$work/glue_test"
"$work/glue_test" "$resources/Data/controller.pwq"

pwq export modelica "$resources/Data/controller.pwq" -o "$work" --name Levels --source
pwq export modelica "$(bash capi/test/design.sh capi/test/kiln.toml)" -o "$work" --name Kiln --source
c++ "${strict[@]}" -fsyntax-only -x c++ "$work/Kiln/Resources/Include/ctl_Kiln_pwq_modelica.c"
cc -std=c99 "${strict[@]}" -Icapi/test -I"$work/Levels/Resources/Include" -I"$work/Kiln/Resources/Include" \
  bridge/modelica/test/source_test.c -L"$library" -Wl,-rpath,"$library" -lpwq -lm -o "$work/source_test"
"$work/source_test" "$resources/Data/controller.pwq"

PYTHONPATH=bridge/python/src pytest -q -p no:cacheprovider bridge/modelica/test
