#pragma once

#include <memory>

#include "tmopt/engine/evaluation/evaluator.hpp"

namespace tmopt {

/// An evaluator of several scenes at once. Its penalty is the mean of theirs, and its pictures, axes and
/// exposure are those of the first.
std::shared_ptr<Evaluator> group_of(std::vector<std::shared_ptr<Evaluator>> scenes);

}  // namespace tmopt
