#!/usr/bin/env bash
# Calls the library from C: rightly, wrongly, from many threads and after fork.
set -euo pipefail
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
controller=$(bash capi/test/design.sh examples/plants/double_integrator.toml)
other=$(bash capi/test/design.sh capi/test/tanks.toml)
oven=$(bash capi/test/design.sh capi/test/oven.toml)
ovens=$(bash capi/test/design.sh capi/test/ovens.toml)
tank=$(bash capi/test/design.sh capi/test/tank.toml)
strict=(-Wall -Wextra -Wpedantic -Wshadow -Werror)

# compile NAME FOLDER_OF_THE_LIBRARY [FLAG...]
compile() {
  cc -std=c11 -O1 -g "${strict[@]}" -Ibuild/include "capi/test/$1.c" -o "$work/$1" \
    -L"$2" -Wl,-rpath,"$2" -lpwq -lm -pthread "${@:3}"
}

# The library never prints, so anything on standard error is a failure, a race report included.
quietly() {
  if ! "$@" 2>"$work/errors" || [ -s "$work/errors" ]; then
    cat "$work/errors" >&2
    return 1
  fi
}

cc -std=c99 "${strict[@]}" -fsyntax-only -x c build/include/pwq.h
c++ -std=c++11 "${strict[@]}" -fsyntax-only -x c++ build/include/pwq.h
go tool cgo -objdir "$work" -srcdir capi -- -Icapi exports.go signals.go
cc -std=c11 "${strict[@]}" -fsyntax-only -Icapi -isystem "$work" capi/*.c

diff <(sed -n 's/^PWQ_API.*[ *]\(pwq_[a-z_]*\)(.*/\1/p' capi/pwq.h | sort) \
  <(nm -D --defined-only build/lib/libpwq.so | awk '{print $3}' | sort)
readelf -d build/lib/libpwq.so | grep 'SONAME.*\[libpwq.so\]' >/dev/null
echo "ok   the library exports what the header declares, and nothing else"

compile calls "$PWD/build/lib" -fsanitize=address,undefined -fno-sanitize-recover=all
quietly "$work/calls" "$controller" "$other" "$work"
compile signals "$PWD/build/lib" -fsanitize=address,undefined -fno-sanitize-recover=all
quietly "$work/signals" "$controller" "$oven"
compile preview "$PWD/build/lib" -fsanitize=address,undefined -fno-sanitize-recover=all
quietly "$work/preview" "$ovens" "$oven" "$tank"
cc -std=c11 "${strict[@]}" -Ibuild/include capi/test/loading.c -o "$work/loading" -ldl
quietly "$work/loading" "$controller" "$PWD/build/lib/libpwq.so"
compile threads "$PWD/build/lib"
quietly "$work/threads" "$controller"

# Go's race detector needs its data at low addresses, which rules out a shared library.
threads_with_archive() {
  go build -buildmode=c-archive -trimpath -buildvcs=false -o "$work/libpwq.a" ./capi
  compile threads "$work" -no-pie "$@"
}

echo "Under Go's race detector:"
GOFLAGS=-race threads_with_archive
quietly "$work/threads" "$controller"

echo "With the C side under the thread sanitizer:"
CGO_CFLAGS="-O1 -fsanitize=thread" CGO_LDFLAGS=-fsanitize=thread threads_with_archive -fsanitize=thread
quietly setarch -R "$work/threads" "$controller" # GCC 12's sanitizer fails on widely randomised addresses
