#pragma once

#include <string>
#include <string_view>

#include "tmopt/support/parallel.hpp"

namespace tmopt {

class File;

/// Takes the bytes of a file piece by piece, so that a large one need not be in memory.
class ByteSink {
 public:
  virtual ~ByteSink() = default;
  virtual void append(std::string_view bytes) = 0;
  /// Requires that all of those places have been appended.
  virtual void replace(size_t position, std::string_view bytes) = 0;
};

/// All that `write` gives to a sink.
std::string bytes_from(FunctionRef<void(ByteSink&)> write);

/// Writes the same to an empty file.
void fill_file(File& file, FunctionRef<void(ByteSink&)> write);

/// As write_file, of the same.
void write_file_from(const std::string& path, FunctionRef<void(ByteSink&)> write);

}  // namespace tmopt
