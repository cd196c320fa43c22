#pragma once

#include <string>

#include "tmopt/imaging/picture.hpp"
#include "tmopt/metrics/registry.hpp"
#include "tmopt/studies/sets/stimulus_set.hpp"
#include "tmopt/support/monitor.hpp"

namespace tmopt {

struct Optimum {
  /// The operator's, held ones too.
  Named<double> parameters;
  /// The picture's, by the metric that was optimised and by those that the settings add.
  Named<double> scores;
  /// Code values for `display`; empty if the settings ask for no images.
  Picture picture;
  Display display;
  SearchRecord search;
  /// How the scene was read and scaled.
  SceneRecord scene;
  /// Luminances in cd/m² that the operator took from the scene, such as "white".
  Named<double> levels;
  /// The values of the operator's field, if it has one.
  std::vector<double> field;
};

/// The picture of one scene that a metric or blend scores best. It writes no file.
/// `settings` is a plan without scenes or conditions: the viewing, size, search and further metrics.
/// Throws an Error if the scene cannot be used.
TMOPT_PUBLIC Optimum optimize(const SceneSource& scene,
                              const std::string& metric = std::string(kDefaultMetric),
                              const Tuning& tuning = {}, const Plan& settings = {},
                              const Monitor& monitor = {});

}  // namespace tmopt
