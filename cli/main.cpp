#include "tmopt/cli/program.hpp"

int main(int argc, char** argv) { return tmopt::cli::run_program(argc, argv); }
