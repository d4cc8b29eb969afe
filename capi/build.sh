#!/usr/bin/env bash
# Builds the shared library and its header into build/, or only the library, into the file given. GOOS,
# GOARCH, CC and GOFLAGS choose another platform or compiler.
set -euo pipefail
target=${1:-build/lib/libpwq.so}

# Building aside keeps cgo's own header out, and a program that has the old library loaded keeps running.
mkdir -p "$(dirname "$target")"
aside=$(mktemp -d "$(dirname "$target")/.libpwq.XXXXXX")
here=$PWD/capi copy=
trap 'rm -rf "$aside" ${copy:+"$copy"}' EXIT
if [[ $here = *[,\'\"]* ]]; then # the compiler's flags have no way to escape these
  copy=$(mktemp -d)
  cp "$here"/{libpwq.map,old_glibc.h} "$copy"
  here=$copy
fi
if [ $# -eq 0 ] && getconf GNU_LIBC_VERSION &>/dev/null; then
  flags=$(go env CGO_CFLAGS)
  export CGO_CFLAGS="$flags -include '$here/old_glibc.h'"
fi

case $(go env GOOS) in
  windows) link= ;;
  darwin) link=-Wl,-install_name,@rpath/libpwq.so ;;
  *) link=-Wl,-soname,libpwq.so,-z,nodelete,--version-script=$here/libpwq.map ;;
esac
CGO_ENABLED=1 go build -buildmode=c-shared -trimpath -buildvcs=false \
  -ldflags "-s -w ${link:+"-extldflags \"'$link'\""}" -o "$aside/$(basename "$target")" ./capi
mv -f "$aside/$(basename "$target")" "$target"

if [ $# -eq 0 ]; then
  mkdir -p build/include
  cp capi/pwq.h build/include/
fi
