# OpenModelica compiles its whole runtime into each FMU, which takes twice as long with optimisation.
set(CMAKE_C_FLAGS_RELEASE -O0 CACHE STRING "")
