#!/usr/bin/env bash
# Uses the wrapper from a prefix away from the checkout, through CMake and through pkg-config.
set -euo pipefail
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
tanks=$(bash capi/test/design.sh capi/test/tanks.toml)
integrator=$(bash capi/test/design.sh examples/plants/double_integrator.toml)
oven=$(bash capi/test/design.sh capi/test/oven.toml)
./build.sh install "$work/installed"
mv "$work/installed" "$work/a prefix"

cmake -S bridge/cpp/test -B "$work/cmake" -DCMAKE_PREFIX_PATH="$work/a prefix" >/dev/null
cmake --build "$work/cmake" >/dev/null
CONTROLLER=$tanks OVEN=$oven "$work/cmake/wrapper_test" --gtest_brief=1

mkdir "$work/c"
cat >"$work/c/CMakeLists.txt" <<END
cmake_minimum_required(VERSION 3.16)
project(loop C)
find_package(pwq REQUIRED)
add_executable(loop "$PWD/examples/c/loop.c")
target_link_libraries(loop pwq::pwq)
END
cmake -S "$work/c" -B "$work/c" -DCMAKE_PREFIX_PATH="$work/a prefix" >/dev/null
cmake --build "$work/c" >/dev/null
"$work/c/loop" "$(bash capi/test/design.sh examples/c/cart.toml)" | grep 'cost 186\.'

mv "$work/a prefix" "$work/prefix"
read -ra flags < <(PKG_CONFIG_PATH=$work/prefix/lib/pkgconfig pkg-config --cflags --libs 'pwq >= 0.1')
c++ -std=c++20 -Wall -Wextra -Wpedantic -Werror bridge/cpp/test/span.cpp "${flags[@]}" -o "$work/span"
"$work/span" "$integrator"

awk '/^```$/ {copy = 0} copy; /^```cpp$/ {copy = 1}' docs/c-abi.md >"$work/manual.cpp"
c++ -std=c++17 -Wall -Wextra -Wpedantic -Werror "$work/manual.cpp" "${flags[@]}" -o "$work/manual"
cp "$integrator" "$work/plant.pwq"
(cd "$work" && ./manual) | grep '^1.82'
echo "ok   find_package, from C++ and from C, pkg-config, and the manual's example"
