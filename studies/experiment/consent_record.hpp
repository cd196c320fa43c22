#pragma once

#include <set>
#include <string>

namespace tmopt {

/// Who agreed to which text and when, in NAME.consent.json beside the answers, which only the owner may read.
/// Those who agreed to another text stay in the file, and have not agreed to this one.
class ConsentRecord {
 public:
  /// Throws an Error if the file is there but damaged.
  ConsentRecord(const std::string& answers, const std::string& text);

  const std::string& path() const { return path_; }
  bool has(const std::string& observer) const { return agreed_.contains(observer); }
  /// Returns once the agreement is on disk. If it throws an Error, there is none.
  void add(const std::string& observer);

 private:
  std::string path_;
  /// The file's text on either side of the next agreement, so that the earlier ones are not written out anew.
  std::string before_, after_;
  std::set<std::string> agreed_;
};

}  // namespace tmopt
