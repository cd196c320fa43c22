#include "support/paths.hpp"

#include <cstdio>
#include <cstdlib>
#include <filesystem>
#include <stdexcept>

namespace tmopt::testing {

std::optional<std::string> shared_file(const std::string& relative) {
  const std::string folder = TMOPT_SOURCE_DIR "/../shared/";
  if (std::filesystem::exists(folder + "conformance")) return folder + relative;
  std::printf("skipped: a test needs ../shared/%s\n", relative.c_str());
  return std::nullopt;
}

std::string program_path() { return TMOPT_BINARY_DIR "/tmopt"; }

TemporaryFolder::TemporaryFolder() : path_(std::filesystem::temp_directory_path() / "tmopt-test-XXXXXX") {
  if (mkdtemp(path_.data()) == nullptr) throw std::runtime_error("cannot create " + path_);
}

TemporaryFolder::~TemporaryFolder() {
  std::error_code ignored;
  std::filesystem::remove_all(path_, ignored);
}

}  // namespace tmopt::testing
