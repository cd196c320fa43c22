#pragma once

#include <vector>

#include "tmopt/engine/evaluation/evaluator.hpp"

namespace tmopt {

/// Pictures that new ones must differ from. It holds only thumbnails, and makes a picture again when a new
/// one comes near it.
class Gallery {
 public:
  explicit Gallery(Evaluator& evaluator) : evaluator_(evaluator) {}

  void add(const Candidate& candidate, const Picture& picture);

  /// The code_distance to the nearest of them, or `far` if that is less.
  double nearest(const Picture& picture, double far) const;

 private:
  Evaluator& evaluator_;
  std::vector<std::pair<Candidate, Picture>> thumbnails_;
};

}  // namespace tmopt
