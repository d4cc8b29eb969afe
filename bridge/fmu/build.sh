#!/usr/bin/env bash
# Fills this machine's folder under build/lib/pwq with what an export carries: the library and the FMU's binaries.
set -euo pipefail
platform=$(go env GOOS)-$(go env GOARCH)
folder=build/lib/pwq/$platform
sources=$(bash bridge/fmu/sources.sh)
bash bridge/fmu/licenses.sh build

# What cross.sh has built for this machine runs on older systems too, and stays while it is up to date.
if [ -f "$folder/target.txt" ] && [ "$(cat "$folder/sources.txt" 2>/dev/null)" = "$sources" ]; then
  exit 0
fi
rm -f "$folder/target.txt"
bash bridge/fmu/shim.sh "$platform" "$folder"
library=libpwq.so
[[ $platform != darwin-* ]] || library=libpwq.dylib
cp build/lib/libpwq.so "$folder/.$library.$$"
mv -f "$folder/.$library.$$" "$folder/$library"
echo "$sources" >"$folder/sources.txt"
