#pragma once

#include <set>

#include "tmopt/studies/search/workbench.hpp"

namespace tmopt {

/// A large scene's guides, each with the metrics that go by it prepared. Any thread may use them.
class Guides {
 public:
  /// None, as for an exact search.
  Guides() = default;
  /// None if the scene is small. `operators` are those that will be searched.
  Guides(Workbench& bench, const Criteria& criteria, const Operators& operators);

  /// Whether these criteria can be scored with this operator.
  bool serve(const std::vector<std::string>& criteria, const OperatorInfo& info) const;

  /// These require `serve`.
  std::vector<double> scores(const Candidate& candidate, const std::vector<std::string>& criteria) const;
  Picture render_sampled(const Candidate& candidate) const;

  /// Those that the criteria use, with their sizes.
  std::map<Guide, Size> used_by(const std::vector<std::string>& criteria) const;

 private:
  Workbench& bench_for(Guide kind) const { return kind == Guide::whole ? *whole_ : *benches_.at(kind); }
  Guide kind_for(const MetricChoice& metric) const;
  Candidate with_levels_held(Candidate candidate) const;

  Workbench* whole_ = nullptr;
  std::map<Guide, std::unique_ptr<Workbench>> benches_;
  /// The metrics that do not trust their guide on this scene.
  std::set<std::string> misled_;
};

}  // namespace tmopt
