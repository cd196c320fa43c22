#include "tmopt/cli/study_options.hpp"

#include <fmt/core.h>

#include <nlohmann/json.hpp>

namespace tmopt::cli {

Option column_option() {
  return {
      "--column", "ROLE=NAME",
      "The column for observer, scene, a, b, choice, condition, rating, score, reference, test or dataset; "
      "NAME+NAME joins two",
      true};
}

Option first_wins_option() {
  return {"--first-wins", "VALUE", "What the choice column holds when the first condition won"};
}

std::string estimate_text(const Json& value, const Json& interval, int decimals) {
  if (value.is_null()) return " undefined";
  // A space for the sign keeps a column aligned, and adding 0 turns −0 into 0.
  const auto rounded = [&](const Json& number) {
    const double scale = std::pow(10, decimals);
    return std::round(number.get<double>() * scale) / scale + 0.0;
  };
  std::string text = fmt::format("{: .{}f}", rounded(value), decimals);
  if (interval.is_null()) return text;
  return fmt::format("{0} [{1:.{3}f}, {2:.{3}f}]", text, rounded(interval[0]), rounded(interval[1]),
                     decimals);
}

}  // namespace tmopt::cli
