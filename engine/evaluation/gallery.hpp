#pragma once

#include <vector>

#include "tmopt/engine/evaluation/evaluator.hpp"

namespace tmopt {

/// The mean absolute difference of two pictures' samples, in 8-bit codes.
double code_distance(const Picture& a, const Picture& b);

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
