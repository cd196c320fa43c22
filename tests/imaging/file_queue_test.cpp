#include "tmopt/support/file_queue.hpp"

#include <filesystem>

#include "support/catch.hpp"
#include "support/paths.hpp"
#include "tmopt/support/error.hpp"
#include "tmopt/support/files.hpp"

namespace tmopt::testing {

TEST_CASE("queued files are whole after a wait, and none is written twice", "[files]") {
  const TemporaryFolder folder;
  FileQueue queue;
  for (int i = 0; i < 60; ++i)
    queue.write_unless_there(folder / std::to_string(i / 2),
                             [&](ByteSink& sink) { sink.append(std::to_string(i)); });
  queue.wait();
  for (int i = 0; i < 30; ++i) CHECK(read_file(folder / std::to_string(i), 9) == std::to_string(2 * i));
  CHECK(std::distance(std::filesystem::directory_iterator(folder.path()), {}) == 30);
}

TEST_CASE("a queued file that cannot be finished fails every wait, and leaves nothing", "[files]") {
  const TemporaryFolder folder;
  {
    FileQueue queue;
    queue.write_unless_there(folder / "picture", [&](ByteSink&) { make_folder(folder / "picture"); });
    CHECK_THROWS_WITH(queue.wait(), ContainsSubstring("cannot write " + folder / "picture"));
    CHECK_THROWS_AS(queue.wait(), Error);
  }
  CHECK(std::distance(std::filesystem::directory_iterator(folder.path()), {}) == 1);
}

}  // namespace tmopt::testing
