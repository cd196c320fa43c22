#pragma once

#include <algorithm>
#include <functional>
#include <optional>
#include <set>
#include <string>
#include <string_view>
#include <vector>

namespace tmopt {

/// The same for names that differ only by a slip: in case, accents, width, or a stop at the end.
std::string folded_name(std::string_view name);

/// Equal for names that differ only in letter case, in any alphabet.
std::wstring caseless_name(std::string_view name);

/// Distinct names, numbered from 0 in byte order.
class NumberedNames {
 public:
  NumberedNames() = default;
  /// The names that the given members hold, over all the items.
  template <class Items, class... Members>
  explicit NumberedNames(const Items& items, Members... members) {
    std::set<std::string> distinct;
    for (const auto& item : items) (distinct.insert(std::invoke(members, item)), ...);
    names_.assign(distinct.begin(), distinct.end());
  }

  int size() const { return static_cast<int>(names_.size()); }
  const std::vector<std::string>& all() const { return names_; }
  const std::string& operator[](int number) const { return names_[number]; }

  std::optional<int> find(const std::string& name) const {
    const auto found = std::ranges::lower_bound(names_, name);
    if (found == names_.end() || *found != name) return std::nullopt;
    return static_cast<int>(found - names_.begin());
  }

  std::vector<std::string> of(const std::vector<int>& numbers) const {
    std::vector<std::string> names(numbers.size());
    std::ranges::transform(numbers, names.begin(), [&](int number) { return names_[number]; });
    return names;
  }

 private:
  std::vector<std::string> names_;
};

}  // namespace tmopt
