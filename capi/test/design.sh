#!/usr/bin/env bash
# Prints the path of a controller for a problem file and any flags of design. All tests share these, so each is designed once for
# a build of the command.
set -euo pipefail
folder=$PWD/build/designs/$(cksum <build/bin/pwq | cut -d' ' -f1)
controller=$folder/$(basename "$1" .toml)-$({ cat "$1"; printf %s "${*:2}"; } | cksum | cut -d' ' -f1).pwq
if [ ! -f "$controller" ]; then
  mkdir -p "$folder"
  find build/designs -ignore_readdir_race -mindepth 1 -maxdepth 1 ! -name "${folder##*/}" -exec rm -rf {} +
  exec 9>"$controller.lock"
  flock 9
  [ -f "$controller" ] || said=$(build/bin/pwq design "$@" -o "$controller" 2>&1) || { echo "$said" >&2; exit 1; }
fi
echo "$controller"
