#include "tmopt/support/unfinished_folder.hpp"

#include <filesystem>
#include <vector>

namespace tmopt {

namespace fs = std::filesystem;

UnfinishedFolder::UnfinishedFolder(const std::string& result)
    : result_(result), claim_(result), path_(result + ".files" + std::string(kUnfinishedSuffix)) {
  std::error_code missing;
  fs::remove_all(path_, missing);  // left by a crash
  make_folder(path_);
}

UnfinishedFolder::~UnfinishedFolder() {
  std::error_code ignored;
  fs::remove_all(path_, ignored);
}

std::string UnfinishedFolder::place_for(const std::string& path) const {
  return path_ / fs::path(path).filename();
}

size_t UnfinishedFolder::finish_inside() const {
  make_folder(result_);
  return move_to(result_);
}

size_t UnfinishedFolder::finish_beside() const { return move_to(fs::path(result_).parent_path()); }

size_t UnfinishedFolder::move_to(const std::string& folder) const {
  size_t bytes = 0;
  for (const fs::path& file : std::vector<fs::path>(fs::directory_iterator(path_), {})) {
    bytes += fs::file_size(file);
    move_file(file, folder / file.filename());
  }
  return bytes;
}

}  // namespace tmopt
