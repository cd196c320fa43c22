#pragma once

#include <algorithm>
#include <array>

#include "tmopt/engine/evaluation/evaluator.hpp"
#include "tmopt/engine/scenes/memory_plan.hpp"
#include "tmopt/metrics/choice.hpp"

namespace tmopt {

/// Cheap, and among those that follow observers best. They show whether an optimum has gamed its metric.
inline constexpr std::array kSecondOpinions = {"cvvdp-tm", "haarpsi", "mdsi", "tmqi"};

/// Those that can see the optima of these operators, at that size and on that display.
inline MetricNames second_opinions_on(const Operators& operators, Size size, const Display& display) {
  // So many values give the freedom to game a metric, and their fit costs far more than the opinions.
  const auto is_free_form = [](const OperatorInfo* info) {
    return info->parameters.size() + info->field_size > 8;
  };
  if (operators.empty() || (is_large(size) && std::ranges::none_of(operators, is_free_form))) return {};
  MetricNames names(kSecondOpinions.begin(), kSecondOpinions.end());
  std::erase_if(names, [&](const std::string& name) {
    const MetricChoice metric(name);
    return !metric.sees(display) || std::min(size.width, size.height) < metric.info->least_side;
  });
  return names;
}

}  // namespace tmopt
