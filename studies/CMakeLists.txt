tmopt_add_layer(studies)
target_link_libraries(tmopt_studies
  PUBLIC tmopt_optimizer tmopt_metrics tmopt_tonemapper
  PRIVATE nlohmann_json::nlohmann_json NLopt::nlopt Eigen3::Eigen Boost::headers
          tomlplusplus::tomlplusplus PkgConfig::cpp-httplib)

# These only move names and numbers in and out of JSON, which takes the optimiser longer than it ever saves.
set_source_files_properties(
  experiment/server.cpp experiment/study_record.cpp statistics/analysis.cpp statistics/dataset.cpp
  statistics/evaluation.cpp statistics/rating_analysis.cpp statistics/result_files.cpp
  statistics/subjective_scores.cpp statistics/vote_analysis.cpp PROPERTIES COMPILE_OPTIONS -O0)

file(GLOB_RECURSE assets CONFIGURE_DEPENDS *.html *.css *.js *.toml)
set(embed ${PROJECT_SOURCE_DIR}/cmake/EmbedAssets.cmake)
add_custom_command(OUTPUT assets.cpp DEPENDS ${assets} ${embed} VERBATIM
  COMMAND ${CMAKE_COMMAND} -DOUTPUT=assets.cpp -DROOT=${CMAKE_CURRENT_SOURCE_DIR} "-DFILES=${assets}" -P ${embed})
target_sources(tmopt_studies PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/assets.cpp)
