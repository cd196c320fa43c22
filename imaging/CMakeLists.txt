tmopt_add_layer(imaging)
tmopt_use_highway(tmopt_imaging)
target_link_libraries(tmopt_imaging PUBLIC tmopt_support PRIVATE
  nlohmann_json::nlohmann_json JPEG::JPEG PNG::PNG TIFF::TIFF
  PkgConfig::OpenEXR PkgConfig::expat PkgConfig::lcms2 PkgConfig::libdeflate PkgConfig::libisal
  PkgConfig::libopenjp2 ${CMAKE_DL_LIBS})
target_include_directories(tmopt_imaging SYSTEM PRIVATE ${TMOPT_OPTIONAL_INCLUDES})
tmopt_compile_together(tmopt_imaging pixels . demo filters fourier)
tmopt_compile_together(tmopt_imaging files formats)
tmopt_compile_together(tmopt_imaging camera formats/camera clips)
