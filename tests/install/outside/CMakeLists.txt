# Another project. It takes tmopt from an installation, or from the git repository that TMOPT_URL names.
cmake_minimum_required(VERSION 3.25)
project(outside CXX)

if(TMOPT_URL)
  include(FetchContent)
  FetchContent_Declare(tmopt GIT_REPOSITORY ${TMOPT_URL} GIT_TAG ${TMOPT_TAG})
  FetchContent_MakeAvailable(tmopt)
else()
  find_package(tmopt 0.1 REQUIRED)
endif()

add_executable(own_metric own_metric.cpp)
target_link_libraries(own_metric PRIVATE tmopt::tmopt)
