#!/usr/bin/env bash
# Compiles the FMU's binaries with $CC: shim.sh PLATFORM FOLDER
set -euo pipefail
platform=$1 folder=$2
read -ra compiler <<<"${CC:-cc}"

case $platform in
  windows-*) system=windows extension=dll flags=(-s) ;;
  darwin-*) system=posix extension=dylib flags=(-fPIC) ;;
  *) system=posix extension=so flags=(-s -fPIC bridge/fmu/shim/detach_linux.c -ldl) ;;
esac

mkdir -p "$folder"
aside=$(mktemp -d "$folder/.shim.XXXXXX")
trap 'rm -rf "$aside"' EXIT
for version in fmi2 fmi3; do
  "${compiler[@]}" -std=c11 -O2 -shared -fvisibility=hidden -Icapi "-DPLATFORM=\"$platform\"" \
    bridge/fmu/shim/{component,exchange,instance,life,log,origin,resources,signals,snapshot,ticks,variables,"system_$system","$version"}.c \
    "${flags[@]}" -o "$aside/$version.$extension"
done
mv -f "$aside"/fmi?."$extension" "$folder/"
