#pragma once

namespace tmopt::cli {

/// Runs the tmopt program and returns its exit status: 0 done, 1 bad input or a failed job, 2 bad usage,
/// 130 interrupted.
int run_program(int argc, const char* const* argv);

}  // namespace tmopt::cli
