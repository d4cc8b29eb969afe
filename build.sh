#!/usr/bin/env bash
# Builds, tests, benchmarks and installs pwq. A folder under bridge/ joins the build through a build.sh of its own,
# and any folder joins the tests through a test.sh. What those need is listed in the text files of .ci.
set -euo pipefail
shopt -s nullglob
caller=$PWD
cd "$(dirname "$0")"

usage() {
  cat <<'END'
usage: ./build.sh [COMMAND]

  (none)               build the command, the library and the header into build/
  demo                 design an example and close the loop through the library
  test [FOLDER...]     install what the tests need, lint, and run every test, or those of the folders
  bench                run the benchmarks beside their peers
  cross [PLATFORM...]  build the library and the FMU binary for other platforms
  install PREFIX       install into PREFIX/bin, lib and include
END
}

need() {
  command -v "$1" >/dev/null || { echo "build.sh: $1 is needed and is not on the PATH" >&2; exit 1; }
}

build() {
  need go
  need "${CC:-cc}"
  mkdir -p build/bin build/lib build/include
  CGO_ENABLED=0 go build -trimpath -buildvcs=false -o build/bin/pwq ./bridge/cmd/pwq
  local part
  for part in capi/build.sh bridge/*/build.sh; do
    bash "$part"
  done
}

run_tests() {
  local folder within=()
  for folder in "$@"; do
    [ -d "$folder" ] || { echo "build.sh: there is no folder $folder" >&2; exit 2; }
    mapfile -t -O ${#within[@]} within < <(find "$(realpath --relative-to=. "$folder")" -type d | sed 's|^\./||')
  done
  bash .ci/setup "${within[@]}"
  build
  bash .ci/check "$@"
}

install_into() {
  local prefix=$1 folder
  [[ $prefix = /* ]] || prefix=$caller/$prefix
  build
  mkdir -p "$prefix"
  for folder in bin lib include; do
    # A plain copy would write through a library that a running program has loaded.
    (cd build && find "$folder" -type f) | while read -r file; do rm -f "$prefix/$file"; done
    cp -R "build/$folder" "$prefix/"
  done
  echo "Installed pwq into $prefix"
}

command=${1:-build}
[ $# -eq 0 ] || shift
case $command in
  build) build ;;
  demo) build; bash examples/c/demo.sh ;;
  test) run_tests "$@" ;;
  bench) build; bash examples/bench/run.sh "$@" ;;
  cross) build; bash bridge/fmu/cross.sh "$@" ;;
  install)
    [ $# -eq 1 ] || { echo "build.sh: install needs one PREFIX" >&2; exit 2; }
    install_into "$1"
    ;;
  help | -h | --help) usage ;;
  *)
    echo "build.sh: unknown command '$command'" >&2
    usage >&2
    exit 2
    ;;
esac
