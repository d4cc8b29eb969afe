# shellcheck shell=bash disable=SC2154
# Sourced by an example's run.sh: builds $example/plant.py into an FMU in $out, and first whatever that needs.
mkdir -p "$out"
[ -x build/bin/pwq ] || ./build.sh
if [ ! -x build/venv/bin/pythonfmu ]; then
  [ -x build/venv/bin/pip ] || python3 -m venv build/venv
  build/venv/bin/pip install --quiet --disable-pip-version-check pythonfmu
fi

echo "== The plant, as an FMU"
PYTHONDONTWRITEBYTECODE=1 build/venv/bin/pythonfmu build --file "$example/plant.py" --dest "$out"
