#include "tmopt/support/unfinished_folder.hpp"

#include <filesystem>
#include <utility>
#include <vector>

#include "tmopt/support/files.hpp"

namespace tmopt {

UnfinishedFolder::UnfinishedFolder(std::string destination)
    : destination_(std::move(destination)), path_(destination_ + std::string(kUnfinishedSuffix)) {
  std::error_code missing;
  std::filesystem::remove_all(path_, missing);  // left by a crash
  make_folder(path_);
}

UnfinishedFolder::~UnfinishedFolder() {
  std::error_code ignored;
  std::filesystem::remove_all(path_, ignored);
}

void UnfinishedFolder::finish() const {
  namespace fs = std::filesystem;
  make_folder(destination_);
  for (const fs::path& file : std::vector<fs::path>(fs::directory_iterator(path_), {}))
    move_file(file, destination_ / file.filename());
}

}  // namespace tmopt
