tmopt_add_layer(cli)
target_link_libraries(tmopt_cli PUBLIC tmopt_studies PRIVATE CLI11::CLI11 nlohmann_json::nlohmann_json)
# Parsing and printing gain nothing from the optimiser, and their headers are slow to compile with it.
target_compile_options(tmopt_cli PRIVATE -O0)
tmopt_compile_together(tmopt_cli commands . commands)

# The linker keeps the first copy of a template, so the optimised ones of the library come first.
add_executable(tmopt_program $<TARGET_OBJECTS:tmopt_engine> $<TARGET_OBJECTS:tmopt_studies> main.cpp)
target_link_libraries(tmopt_program PRIVATE tmopt_cli)
tmopt_compile_options(tmopt_program)
set_target_properties(tmopt_program PROPERTIES OUTPUT_NAME tmopt RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
