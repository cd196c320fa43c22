#include "tmopt/support/files.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>
#include <xxhash.h>

#include <cerrno>
#include <chrono>
#include <cstdio>
#include <cstdlib>
#include <filesystem>
#include <memory>
#include <system_error>
#include <thread>
#include <utility>

#include "tmopt/support/error.hpp"
#include "tmopt/support/text.hpp"

namespace tmopt {
namespace {

constexpr size_t kReadChunk = size_t{1} << 18;

std::string_view final_name(std::string_view path) {
  if (path.ends_with(kUnfinishedSuffix)) path.remove_suffix(kUnfinishedSuffix.size());
  return path;
}

Error file_error(std::string_view action, std::string_view path, int code) {
  std::string_view remedy = "check the path";
  if (code == ENOSPC || code == EDQUOT || code == EFBIG) remedy = "free some space and run the command again";
  if (code == EACCES || code == EPERM || code == EROFS) remedy = "check its permissions";
  if (code == EISDIR) remedy = "name a file";
  return Error(fmt::format("cannot {} {}: {}; {}", action, final_name(path),
                           std::generic_category().message(code), remedy));
}

// A lock is worth nothing on a file that its last holder has renamed or removed.
bool still_has_name(int descriptor, const std::string& path) {
  struct stat held {};
  struct stat named {};
  return ::fstat(descriptor, &held) == 0 && ::stat(path.c_str(), &named) == 0 && held.st_ino == named.st_ino;
}

// Most files are held for a moment only, so another writer is given two seconds.
int open_claimed(const std::string& path, int flags) {
  for (int tries = 0; tries < 200; ++tries) {
    const int descriptor = ::open(path.c_str(), flags, 0666);
    if (descriptor < 0) {
      const int code = errno;
      struct stat other {};
      // Another user's file, or a link. Its writer may still be at work.
      if (::lstat(path.c_str(), &other) != 0) throw file_error("write", path, code);
      throw Error(path + " is in the way; remove it, unless another run is writing it");
    }
    // A file system without locks is still written to.
    const bool taken = ::flock(descriptor, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK;
    if (!taken && still_has_name(descriptor, path)) return descriptor;
    ::close(descriptor);
    std::this_thread::sleep_for(std::chrono::milliseconds(10));
  }
  throw Error(fmt::format("{} is being written by another run; wait for that to end, or choose another name",
                          final_name(path)));
}

int open_file(const std::string& path, File::Mode mode) {
  constexpr int kWriting = O_WRONLY | O_CREAT | O_NOFOLLOW | O_CLOEXEC;
  if (mode == File::Mode::read) return ::open(path.c_str(), O_RDONLY | O_CLOEXEC);
  if (mode == File::Mode::claim) return open_claimed(path, kWriting);
  return ::open(path.c_str(), kWriting | (mode == File::Mode::append ? O_APPEND : O_TRUNC), 0666);
}

// In a folder such as /tmp, anyone may add a file, but not replace another user's.
bool is_kept_for_its_owner(const std::string& path) {
  struct stat file {};
  struct stat folder {};
  const uid_t user = ::geteuid();
  return ::lstat(path.c_str(), &file) == 0 &&
         ::stat(std::filesystem::path(path).replace_filename(".").c_str(), &folder) == 0 &&
         (folder.st_mode & S_ISVTX) != 0 && user != 0 && user != file.st_uid && user != folder.st_uid;
}

std::string hexadecimal(XXH128_hash_t hash) { return fmt::format("{:016x}{:016x}", hash.high64, hash.low64); }

}  // namespace

File::File(std::string path, Mode mode)
    : path_(std::move(path)), mode_(mode), descriptor_(open_file(path_, mode)) {
  if (descriptor_ < 0) fail();
}

File::~File() { ::close(descriptor_); }

void File::fail() const { throw file_error(mode_ == Mode::read ? "read" : "write", path_, errno); }

size_t File::read(char* bytes, size_t count) {
  for (;;) {
    const ssize_t got = ::read(descriptor_, bytes, count);
    if (got >= 0) return static_cast<size_t>(got);
    if (errno != EINTR) fail();
  }
}

void File::write(std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t written = ::write(descriptor_, bytes.data(), bytes.size());
    if (written < 0 && errno != EINTR) fail();
    if (written > 0) bytes.remove_prefix(static_cast<size_t>(written));
  }
}

void File::seek(size_t position) {
  if (::lseek(descriptor_, static_cast<off_t>(position), SEEK_SET) < 0) fail();
}

void File::hand_to_disk() {
  ::posix_fadvise(descriptor_, 0, 0, POSIX_FADV_DONTNEED);  // only a hint: sync reports what fails
}

void File::sync() {
  if (::fsync(descriptor_) != 0 && errno != EINVAL) fail();
}

void File::truncate(size_t bytes) {
  if (::ftruncate(descriptor_, static_cast<off_t>(bytes)) != 0) fail();
}

bool File::try_lock() {
  if (::flock(descriptor_, LOCK_EX | LOCK_NB) == 0) return still_has_name(descriptor_, path_);
  if (errno != EWOULDBLOCK) fail();
  return false;
}

std::string read_file(const std::string& path, size_t most_bytes) {
  const auto too_large = [&] {
    return Error(
        fmt::format("{} is larger than the limit of {} bytes for this kind of file; is it the right file?",
                    path, most_bytes));
  };
  File file(path, File::Mode::read);
  std::error_code not_regular;
  const auto size = std::filesystem::file_size(path, not_regular);
  if (!not_regular && size > most_bytes) throw too_large();
  std::string bytes;
  if (!not_regular) bytes.reserve(size + kReadChunk);
  for (size_t got = 1; got > 0;) {
    const size_t filled = bytes.size();
    bytes.resize(filled + kReadChunk);
    got = file.read(bytes.data() + filled, kReadChunk);
    bytes.resize(filled + got);
    if (bytes.size() > most_bytes) throw too_large();
  }
  return bytes;
}

void move_file(const std::string& from, const std::string& to) {
  if (std::rename(from.c_str(), to.c_str()) != 0) throw file_error("write", to, errno);
}

void write_file(const std::string& path, std::string_view bytes) {
  write_file_in_pieces(path, [&](File& file) { file.write(bytes); });
}

UnfinishedFile::UnfinishedFile(std::string path)
    : path_(std::move(path)), file_(path_ + std::string(kUnfinishedSuffix), File::Mode::claim) {
  file_.truncate(0);  // a crash may have left it
}

UnfinishedFile::~UnfinishedFile() {
  if (!finished_) std::remove(file_.path().c_str());
}

void UnfinishedFile::finish() {
  file_.sync();
  move_file(file_.path(), path_);
  finished_ = true;
}

void write_file_in_pieces(const std::string& path, const std::function<void(File&)>& fill) {
  UnfinishedFile unfinished(path);
  fill(unfinished.file());
  unfinished.finish();
}

void make_folder(const std::string& path) {
  std::error_code problem;
  std::filesystem::create_directories(path, problem);
  if (problem) throw file_error("create the folder", path, problem.value());
}

void check_can_write(const std::string& file) {
  if (std::error_code missing; std::filesystem::is_directory(file, missing))
    throw file_error("write", file, EISDIR);
  if (is_kept_for_its_owner(file)) throw file_error("write", file, EPERM);
  const UnfinishedFile trial(file);
}

void check_can_write_in(const std::string& folder) {
  std::filesystem::path nearest = folder;
  std::error_code missing;
  while (nearest.has_relative_path() && !exists(std::filesystem::symlink_status(nearest, missing)))
    nearest = nearest.parent_path();
  std::string trial = nearest / fmt::format(".XXXXXX{}", kUnfinishedSuffix);
  const int descriptor = ::mkstemps(trial.data(), kUnfinishedSuffix.size());
  if (descriptor < 0) throw file_error("write to the folder", folder.empty() ? "." : folder, errno);
  ::close(descriptor);
  std::remove(trial.c_str());
}

// Without the inode's number, which a camera's card does not keep.
std::string stamp_of(const std::string& path) {
  struct stat file {};
  if (::stat(path.c_str(), &file) != 0) return "";
  return fmt::format("{} {}.{} {}.{}\n", file.st_size, file.st_mtim.tv_sec, file.st_mtim.tv_nsec,
                     file.st_ctim.tv_sec, file.st_ctim.tv_nsec);
}

std::string fingerprint(std::string_view bytes) {
  return hexadecimal(XXH3_128bits(bytes.data(), bytes.size()));
}

std::string fingerprint_file(const std::string& path) {
  File file(path, File::Mode::read);
  const std::unique_ptr<XXH3_state_t, decltype(&XXH3_freeState)> state(XXH3_createState(), XXH3_freeState);
  if (!state) throw std::bad_alloc();
  XXH3_128bits_reset(state.get());
  std::string chunk(kReadChunk, '\0');
  while (const size_t got = file.read(chunk.data(), chunk.size()))
    XXH3_128bits_update(state.get(), chunk.data(), got);
  return hexadecimal(XXH3_128bits_digest(state.get()));
}

std::string safe_file_name(const std::string& text) {
  constexpr size_t kLongest = 120;
  std::string name = text.substr(0, kLongest);
  for (size_t i = 0; i < name.size(); ++i) {
    const char letter = lower_case(name.substr(i, 1))[0];
    const bool digit = letter >= '0' && letter <= '9';
    // A point only within a number: it can then make no "..", no hidden file and no extension.
    const bool decimal_point =
        letter == '.' && i > 0 && i + 1 < name.size() && name[i + 1] >= '0' && name[i + 1] <= '9';
    if (!digit && !decimal_point && (letter < 'a' || letter > 'z') && (letter != '-' || i == 0))
      name[i] = '_';
  }
  return name == text && !name.empty() ? name : name + '-' + fingerprint(text).substr(0, 8);
}

}  // namespace tmopt
