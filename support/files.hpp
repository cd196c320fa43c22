#pragma once

#include <cstddef>
#include <functional>
#include <string>
#include <string_view>

namespace tmopt {

/// The bytes of a file. Throws an Error that names it if it cannot be read or holds more than `most_bytes`.
std::string read_file(const std::string& path, size_t most_bytes);

/// Replaces a file in one step, once its bytes are on disk: a crash leaves the old file or the new one.
void write_file(const std::string& path, std::string_view bytes);

/// What write_file adds to a name while it writes. Only a crash leaves such a file behind, and the
/// next writer takes it over.
inline constexpr std::string_view kUnfinishedSuffix = ".tmopt-partial";

/// Gives a file its final name in one step, replacing what has that name.
void move_file(const std::string& from, const std::string& to);

/// Creates a folder and its parents, unless it exists.
void make_folder(const std::string& path);

/// Each throws now what would later keep the file, or any file in the folder, from being written. The folder
/// need not exist yet. They leave nothing behind.
void check_can_write(const std::string& file);
void check_can_write_in(const std::string& folder);

/// Text that changes whenever the file is written, moved or replaced; empty if it is not there.
std::string stamp_of(const std::string& path);

/// A fingerprint of some bytes, or of a file, as 32 hexadecimal digits (XXH3). It tells change, not forgery.
std::string fingerprint(std::string_view bytes);
std::string fingerprint_file(const std::string& path);

/// A name for a file or folder that is harmless on any system, and differs for different text.
std::string safe_file_name(const std::string& text);

/// An open file, closed when this is destroyed. Every failure is an Error that names the file and a remedy.
class File {
 public:
  /// `claim` opens it for writing as it is, and keeps it locked. It fails if another run goes on holding it.
  enum class Mode { read, replace, append, claim };
  File(std::string path, Mode mode);
  ~File();
  File(const File&) = delete;
  File& operator=(const File&) = delete;

  const std::string& path() const { return path_; }
  /// Reads up to `count` bytes and returns how many there were: 0 at the end.
  size_t read(char* bytes, size_t count);
  void write(std::string_view bytes);
  void seek(size_t position);
  /// Starts what was written on its way to the disk, without waiting, and frees the system's copy of what has
  /// arrived. A large file then passes through a little memory.
  void hand_to_disk();
  /// Returns once what was written is on disk.
  void sync();
  void truncate(size_t bytes);
  /// Takes a lock that ends with this object or its process. False if someone else holds it, or has just
  /// removed the file.
  bool try_lock();

 private:
  [[noreturn]] void fail() const;
  std::string path_;
  Mode mode_;
  int descriptor_;
};

/// A file that has a name of its own until it is whole, and is removed if it never gets that far. Only one
/// writer at a time, in any process, can have it.
class UnfinishedFile {
 public:
  explicit UnfinishedFile(std::string path);
  ~UnfinishedFile();

  File& file() { return file_; }
  /// Waits until it is on disk, and gives it the name `path`.
  void finish();

 private:
  std::string path_;
  File file_;
  bool finished_ = false;
};

/// As write_file, for content that `fill` writes piece by piece.
void write_file_in_pieces(const std::string& path, const std::function<void(File&)>& fill);

}  // namespace tmopt
