#pragma once

#include <functional>

#include "tmopt/studies/sets/collector.hpp"

namespace tmopt {

struct SearchTask {
  std::string scene_name;
  /// How many candidates may be evaluated side by side; 0 for any number.
  int at_once = 0;
  /// Both are called from any thread: with the share of the work that is done, and as StimulusCollector::add.
  std::function<void(double)> report;
  std::function<void(Draft, const Operator*)> take;
};

/// Finds the candidate of each of the plan's conditions. Returns what the user should be warned of.
std::vector<Message> find_stimuli(const CheckedPlan& plan, Workbench& bench, const SearchTask& task);

}  // namespace tmopt
