#include "tmopt/engine/search/blend_text.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "tmopt/metrics/calibrated.hpp"
#include "tmopt/support/error.hpp"
#include "tmopt/support/text.hpp"

namespace tmopt {

bool names_a_blend(const std::string& text) {
  return split_metrics(text, '+').size() > 1 || split_metrics(text, '*').size() > 1;
}

std::vector<WeightedName> terms_of(const std::string& text) {
  if (!names_a_blend(text)) return {{1, text}};
  std::vector<WeightedName> terms;
  for (const std::string& term : split_metrics(text, '+')) {
    const std::vector<std::string> factors = split_metrics(term, '*');
    const double weight = factors.size() == 1 ? 1 : to_number(factors[0]).value_or(-1);
    if (factors.size() > 2 || factors.back().empty() || weight < 0 || weight > 1e6) {
      throw UsageError(fmt::format(
          "'{}' in the blend '{}' must be WEIGHT*METRIC with a weight from 0 to 1e6, as in 0.7*tmqi", term,
          text));
    }
    terms.push_back({weight, factors.back()});
  }
  if (std::ranges::max(terms, {}, &WeightedName::weight).weight == 0)
    throw UsageError(fmt::format("every weight of the blend '{}' is 0; give one above 0", text));
  return terms;
}

std::string blend_text(const std::vector<WeightedName>& terms) {
  std::vector<std::string> products;
  products.reserve(terms.size());
  for (const auto& [weight, name] : terms) products.push_back(fmt::format("{:.12g}*{}", weight, name));
  return join(products, "+");
}

}  // namespace tmopt
