tmopt_add_layer(imaging)
tmopt_use_highway(tmopt_imaging)
target_link_libraries(tmopt_imaging PRIVATE
  TBB::tbb nlohmann_json::nlohmann_json JPEG::JPEG PNG::PNG TIFF::TIFF
  PkgConfig::OpenEXR PkgConfig::fftw3f PkgConfig::lcms2 PkgConfig::libdeflate PkgConfig::libxxhash)
set_source_files_properties(support/version.cpp PROPERTIES COMPILE_DEFINITIONS TMOPT_VERSION="${PROJECT_VERSION}")
