#include "tmopt/cli/program.hpp"

#include <new>

#include "tmopt/cli/commands.hpp"
#include "tmopt/cli/console.hpp"
#include "tmopt/cli/parser.hpp"
#include "tmopt/engine/scenes/memory_plan.hpp"
#include "tmopt/support/parallel.hpp"

namespace tmopt::cli {
namespace {

constexpr long kMostThreads = 1024;

int fail(const Message& message, int status) {
  Console(false, true).error(message);
  return status;
}

}  // namespace

int run_program(int argc, const char* const* argv) {
  try {
    const auto request = parse_command_line(argc, argv, all_commands(), common_options());
    if (!request) return 0;
    const Arguments& arguments = request->second;
    Console console(arguments.has("json"), arguments.has("quiet"));
    int status = 0;
    with_threads(static_cast<int>(arguments.integer("threads", 0, 0, kMostThreads)),
                 [&] { status = request->first.run(arguments, console); });
    return status;
  } catch (const Interrupted&) {
    return fail("interrupted", 130);
  } catch (const UsageError& problem) {
    return fail(problem.message(), 2);
  } catch (const Error& problem) {
    return fail(problem.message(), 1);
  } catch (const std::bad_alloc&) {
    return fail(out_of_memory(), 1);
  } catch (const std::exception& problem) {
    return fail(problem.what(), 1);
  }
}

}  // namespace tmopt::cli
