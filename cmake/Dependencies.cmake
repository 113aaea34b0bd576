# Finds the libraries by the usual means, such as CMAKE_PREFIX_PATH, and names all that are missing at once.

set(missing "")
macro(tailwire_need name version debian_package)
  find_package(${name} ${version} QUIET CONFIG)
  if(NOT ${name}_FOUND)
    string(STRIP "${name} ${version}" wanted)
    string(APPEND missing "  ${wanted} (on Debian, ${debian_package})\n")
  endif()
endmacro()

tailwire_need(Boost 1.74 libboost-dev)
tailwire_need(CLI11 "" libcli11-dev)
tailwire_need(Eigen3 3.4 libeigen3-dev)
tailwire_need(fmt 9 libfmt-dev)
tailwire_need(nlohmann_json 3.9 nlohmann-json3-dev)
tailwire_need(pugixml 1.11 libpugixml-dev)
tailwire_need(TBB 2021 libtbb-dev)
tailwire_need(tomlplusplus 3.2 libtomlplusplus-dev)
tailwire_need(xsimd "" libxsimd-dev)

find_package(PkgConfig QUIET)
if(PKG_CONFIG_FOUND)
  pkg_check_modules(zip QUIET IMPORTED_TARGET minizip)
endif()
if(NOT zip_FOUND)
  string(APPEND missing "  minizip and pkg-config (on Debian, libminizip-dev and pkg-config)\n")
endif()

find_file(TAILWIRE_CHART_JS NAMES chart.min.js chart.umd.js chart.js
          PATHS /usr/share PATH_SUFFIXES javascript/chart.js nodejs/chart.js/dist share/javascript/chart.js
          DOC "The one-file build of Chart.js 3, which reports embed")
if(NOT EXISTS "${TAILWIRE_CHART_JS}" OR IS_DIRECTORY "${TAILWIRE_CHART_JS}")
  string(APPEND missing "  Chart.js 3 (on Debian, libjs-chart.js; or give -DTAILWIRE_CHART_JS=/path/to/chart.min.js)\n")
endif()

if(missing)
  message(FATAL_ERROR "Tailwire cannot find these:\n${missing}"
                      "Install them, or add the folder that they are installed in to CMAKE_PREFIX_PATH.")
endif()
