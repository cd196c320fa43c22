find_package(Catch2 REQUIRED)
if(NOT TARGET Catch2::Catch2WithMain)  # version 2 may come as a header alone
  file(CONFIGURE OUTPUT catch_main.cpp CONTENT "#define CATCH_CONFIG_MAIN\n#include <catch2/catch.hpp>\n")
  add_library(catch_main STATIC ${CMAKE_CURRENT_BINARY_DIR}/catch_main.cpp)
  target_link_libraries(catch_main PUBLIC Catch2::Catch2)
  add_library(Catch2::Catch2WithMain ALIAS catch_main)
endif()

file(GLOB support CONFIGURE_DEPENDS support/*.cpp)
add_library(test_support OBJECT ${support})
target_include_directories(test_support PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(test_support PUBLIC tmopt_tonemapper Catch2::Catch2WithMain fmt::fmt nlohmann_json::nlohmann_json)
# Test code is quicker to compile than it would be to optimise.
target_compile_options(test_support PUBLIC -O0)
tmopt_compile_options(test_support)
tmopt_use_highway(test_support)
tmopt_compile_together(test_support support)
target_compile_definitions(test_support PRIVATE
  TMOPT_SOURCE_DIR="${PROJECT_SOURCE_DIR}" TMOPT_BINARY_DIR="${PROJECT_BINARY_DIR}")

# Makes the sources in one folder the program test_<folder>, linked with the given libraries.
function(tmopt_add_tests folder)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${folder}/*.cpp)
  if(NOT sources)
    return()
  endif()
  add_executable(test_${folder} ${sources})
  target_link_libraries(test_${folder} PRIVATE test_support ${ARGN})
  tmopt_compile_options(test_${folder})
  tmopt_use_highway(test_${folder})
  tmopt_compile_together(test_${folder} ${folder})
  add_test(NAME ${folder} COMMAND test_${folder})
endfunction()

tmopt_add_tests(imaging)
tmopt_add_tests(formats JPEG::JPEG PNG::PNG TIFF::TIFF PkgConfig::OpenEXR PkgConfig::lcms2)
tmopt_add_tests(tonemapper)
tmopt_add_tests(metrics tmopt_metrics)
tmopt_add_tests(optimizer tmopt_optimizer)
tmopt_add_tests(sets tmopt_studies)
tmopt_add_tests(statistics tmopt_studies)
tmopt_add_tests(experiment tmopt_studies PkgConfig::cpp-httplib)
tmopt_add_tests(cli)

# Selenium comes from Debian, so this must be Debian's Python.
add_test(NAME browser COMMAND /usr/bin/python3 -m pytest --quiet -p no:cacheprovider ${CMAKE_CURRENT_SOURCE_DIR}/browser)
set_tests_properties(browser PROPERTIES ENVIRONMENT TMOPT=$<TARGET_FILE:tmopt_program>)
