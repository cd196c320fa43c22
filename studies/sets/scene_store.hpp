#pragma once

#include <map>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include "tmopt/imaging/picture.hpp"
#include "tmopt/support/byte_sink.hpp"

namespace tmopt {

/// Where a scene's work goes while it is under way. Any thread may use it.
class SceneStore {
 public:
  virtual ~SceneStore() = default;

  /// The scores of an earlier run, under the keys that log_score was given.
  virtual std::map<std::string, double> take_earlier_scores() { return {}; }
  virtual void log_score(const std::string& /*key*/, double /*score*/) {}

  /// A file of the scene's folder. `write` is called only if its bytes are wanted.
  virtual void save(const std::string& /*name*/, FunctionRef<void(ByteSink&)> /*write*/) {}
  /// Whether an earlier run saved other bytes under that name, which `save` would leave as they are.
  virtual bool holds_other(const std::string& /*name*/, std::string_view /*bytes*/) { return false; }
  /// Where to write a file, or a folder of numbered frames, that is too large to pass through `save`.
  /// Nothing if this store has no folder.
  virtual std::optional<std::string> place_for(const std::string& /*name*/) { return std::nullopt; }
  /// The picture of a condition.
  virtual void keep(const std::string& /*condition*/, const Picture& /*picture*/) {}
};

/// Keeps the pictures, and encodes no file.
class PictureStore final : public SceneStore {
 public:
  void keep(const std::string& condition, const Picture& picture) override {
    // The memory of code values belongs to the pool of scratch planes.
    Picture copy = picture.is_hdr() ? Picture(picture.hdr()) : Picture(0, 0, picture.bit_depth());
    for (int c = 0; c < 3 && !picture.is_hdr(); ++c) copy.codes(c) = picture.codes(c).clone();
    const std::scoped_lock lock(lock_);
    pictures[condition] = std::move(copy);
  }

  std::map<std::string, Picture> pictures;

 private:
  std::mutex lock_;
};

/// Keeps the bytes of the files, to be saved elsewhere.
class FileStore final : public SceneStore {
 public:
  void save(const std::string& name, FunctionRef<void(ByteSink&)> write) override {
    std::string content = bytes_from(write);
    const std::scoped_lock lock(lock_);
    files[name] = std::move(content);
  }

  std::map<std::string, std::string> files;

 private:
  std::mutex lock_;
};

}  // namespace tmopt
