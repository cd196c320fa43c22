tmopt_add_layer(support)
target_link_libraries(tmopt_support PRIVATE TBB::tbb nlohmann_json::nlohmann_json
  PkgConfig::libutf8proc PkgConfig::libxxhash)
target_compile_definitions(tmopt_support PRIVATE TMOPT_VERSION="${PROJECT_VERSION}")
tmopt_compile_together(tmopt_support support .)
