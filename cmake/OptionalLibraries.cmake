# The libraries for the files of phones and cameras. None is linked: the program takes their types from the headers,
# and loads one when a file needs it (imaging/formats/camera/library.hpp).
set(tmopt_optional_header "#pragma once\n")
set(TMOPT_OPTIONAL_INCLUDES "")
set(TMOPT_OPTIONAL_FILES "")

# Makes the option TMOPT_WITH_<key>, and the macros TMOPT_HAVE_<key> and TMOPT_<key>_PATH.
function(tmopt_optional key module least package formats)
  option(TMOPT_WITH_${key} "Read ${formats} if ${package} is installed" ON)
  set(path "")
  if(TMOPT_WITH_${key})
    pkg_check_modules(${module} QUIET ${module}>=${least})
    if(${module}_FOUND)
      # The soname stands for the layout of the structures in these headers.
      list(GET ${module}_LINK_LIBRARIES 0 library)
      execute_process(COMMAND ${CMAKE_COMMAND} -E env LC_ALL=C ${CMAKE_OBJDUMP} -p ${library}
                      OUTPUT_VARIABLE headers ERROR_QUIET)
      if(headers MATCHES "SONAME +([^ \n]+)")
        cmake_path(REPLACE_FILENAME library ${CMAKE_MATCH_1} OUTPUT_VARIABLE path)
        set(TMOPT_OPTIONAL_INCLUDES ${TMOPT_OPTIONAL_INCLUDES} ${${module}_INCLUDEDIR} PARENT_SCOPE)
        set(TMOPT_OPTIONAL_FILES ${TMOPT_OPTIONAL_FILES} ${path} PARENT_SCOPE)
      endif()
    endif()
    if(NOT path)
      message(STATUS "tmopt will not read ${formats}: that needs ${package} ${least} or later")
    endif()
  endif()
  set(have 0)
  if(path)
    set(have 1)
  endif()
  set(tmopt_optional_header
      "${tmopt_optional_header}#define TMOPT_HAVE_${key} ${have}\n#define TMOPT_${key}_PATH \"${path}\"\n" PARENT_SCOPE)
endfunction()

tmopt_optional(AVIF libavif 0.11 libavif-dev AVIF)
tmopt_optional(HEIF libde265 1.0.9 libde265-dev HEIC)
tmopt_optional(JXL libjxl 0.7 libjxl-dev "JPEG XL")
tmopt_optional(JXR libjxr 1.2 libjxr-dev "JPEG XR")
tmopt_optional(RAW libraw_r 0.20 libraw-dev "camera raw files")
file(CONFIGURE OUTPUT ${PROJECT_BINARY_DIR}/include/imaging/tmopt/optional_libraries.h
     CONTENT "${tmopt_optional_header}" @ONLY)
