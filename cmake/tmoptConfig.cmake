# Defines tmopt::tmopt. Its headers include only the standard library's, so there is nothing else to find.
include(${CMAKE_CURRENT_LIST_DIR}/tmoptTargets.cmake)
