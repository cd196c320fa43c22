find_package(benchmark REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS *_benchmark.cpp)
add_executable(tmopt_benchmarks ${sources})
target_link_libraries(tmopt_benchmarks PRIVATE tmopt_studies fmt::fmt benchmark::benchmark_main)
target_include_directories(tmopt_benchmarks PRIVATE ${PROJECT_SOURCE_DIR})
tmopt_compile_options(tmopt_benchmarks)
tmopt_use_highway(tmopt_benchmarks)
tmopt_compile_together(tmopt_benchmarks benchmarks .)
