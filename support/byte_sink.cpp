#include "tmopt/support/byte_sink.hpp"

#include "tmopt/support/files.hpp"

namespace tmopt {
namespace {

struct StringSink final : ByteSink {
  void append(std::string_view bytes) override { all += bytes; }
  void replace(size_t position, std::string_view bytes) override {
    all.replace(position, bytes.size(), bytes);
  }

  std::string all;
};

class FileSink final : public ByteSink {
 public:
  explicit FileSink(File& file) : file_(file) {}

  void append(std::string_view bytes) override {
    if (waiting_.size() + bytes.size() < kBatchBytes) {
      waiting_ += bytes;
      return;
    }
    flush();
    file_.write(bytes);
    written_ += bytes.size();
    file_.hand_to_disk();
  }

  void replace(size_t position, std::string_view bytes) override {
    flush();
    file_.seek(position);
    file_.write(bytes);
    file_.seek(written_);
  }

  void flush() {
    file_.write(waiting_);
    written_ += waiting_.size();
    waiting_.clear();
  }

 private:
  static constexpr size_t kBatchBytes = size_t{1} << 20;

  File& file_;
  std::string waiting_;
  size_t written_ = 0;
};

}  // namespace

std::string bytes_from(FunctionRef<void(ByteSink&)> write) {
  StringSink sink;
  write(sink);
  return std::move(sink.all);
}

void fill_file(File& file, FunctionRef<void(ByteSink&)> write) {
  FileSink sink(file);
  write(sink);
  sink.flush();
}

void write_file_from(const std::string& path, FunctionRef<void(ByteSink&)> write) {
  write_file_in_pieces(path, [&](File& file) { fill_file(file, write); });
}

}  // namespace tmopt
