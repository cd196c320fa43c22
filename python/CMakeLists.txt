# Built by scikit-build-core, through pip; see pyproject.toml.
find_package(Python 3.11 COMPONENTS Interpreter Development.Module)
if(NOT Python_Development.Module_FOUND)
  message(FATAL_ERROR "tmopt needs Python's headers, which are not installed. On Debian or Ubuntu:\n"
                      "  sudo apt-get install python3-dev")
endif()
find_package(nanobind CONFIG REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS bindings/*.cpp)
nanobind_add_module(_core NB_SUPPRESS_WARNINGS ${sources})
target_link_libraries(_core PRIVATE tmopt_studies fmt::fmt nlohmann_json::nlohmann_json)
tmopt_compile_options(_core)
tmopt_compile_together(_core bindings bindings)
foreach(library IN ITEMS nanobind-static nanobind-static-ft)
  if(TARGET ${library})
    set_target_properties(${library} PROPERTIES UNITY_BUILD ${TMOPT_UNITY_BUILD} UNITY_BUILD_BATCH_SIZE 0)
  endif()
endforeach()
if(LINUX)
  # Nothing but the entry point can then clash with another module's symbols.
  target_link_options(_core PRIVATE LINKER:--exclude-libs,ALL)
endif()

install(TARGETS _core LIBRARY DESTINATION tmopt)
# The command is the program itself, so it does not wait for Python to start.
install(TARGETS tmopt_program RUNTIME DESTINATION ${SKBUILD_SCRIPTS_DIR})
