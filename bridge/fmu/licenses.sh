#!/usr/bin/env bash
# Gathers the licence texts of the Go toolchain and of the modules that are linked in: licenses.sh PREFIX
# Under PREFIX/lib/pwq/licenses, library.txt goes with every export and command.txt with the pwq command.
set -euo pipefail
export LC_ALL=C
folder=$1/lib/pwq/licenses

# Prints the name, version and folder of each module that a package needs on any of the systems.
modules_of() {
  local package=$1 system format='{{with .Module}}{{if not .Main}}{{.Path}} {{.Version}} {{.Dir}}{{end}}{{end}}'
  for system in "${@:2}"; do
    GOOS=$system CGO_ENABLED=1 go list -deps -f "$format" "$package" || return
  done | sort -u
}

# Some distributions take Go's licence out of its folder. The module golang.org/x/sys has the same text.
toolchain_folder() {
  if [ -f "$(go env GOROOT)/LICENSE" ]; then go env GOROOT; else go list -m -f '{{.Dir}}' golang.org/x/sys; fi
}

print_texts() {
  local title=$1 source=$2 files file
  files=$(cd "$source" && find . -maxdepth 2 -type f ! -name '*.go' \
    \( -ipath './*licen[cs]e*' -o -ipath './copying*' -o -ipath './notice*' -o -ipath './patents*' \) | sort)
  [ -n "$files" ] || { echo "build.sh: $title has no licence file in $source" >&2; return 1; }
  while read -r file; do
    printf '\n== %s: %s\n\n' "$title" "${file#./}"
    cat "$source/$file"
  done <<<"$files"
}

gather() {
  local name version source
  echo "The pwq $1 contains the following software, under these terms."
  print_texts "Go $(go env GOVERSION)" "$(toolchain_folder)"
  modules_of "${@:2}" | while read -r name version source; do print_texts "$name $version" "$source"; done
}

mkdir -p "$folder"
trap 'rm -f "$folder/.$$"' EXIT
gather library ./capi linux windows >"$folder/.$$"
mv -f "$folder/.$$" "$folder/library.txt"
gather command ./bridge/cmd/pwq "$(go env GOOS)" >"$folder/.$$"
mv -f "$folder/.$$" "$folder/command.txt"
