cmake_minimum_required(VERSION 3.25)
project(released CXX)

find_package(tmopt 0.3 REQUIRED)
add_executable(api api.cpp)
target_link_libraries(api PRIVATE tmopt::tmopt)
