#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "tmopt/imaging/display.hpp"
#include "tmopt/imaging/picture.hpp"
#include "tmopt/support/named.hpp"
#include "tmopt/support/public.hpp"

namespace tmopt {

struct Interval {
  double low = 0;
  double high = 0;
};

struct Parameter {
  std::string name;
  std::string meaning;
  double default_value = 0;
  /// Where a search looks unless it is told otherwise.
  Interval range;
  /// What may be set at all.
  Interval limits;
  /// Whether a search varies it unless it is told otherwise.
  bool searched = true;
  /// Whether a search should step through it by ratios, not by differences. Requires limits.low > 0.
  bool logarithmic = false;
  /// Whether it acts only after the work that Operator::hold does.
  bool finishing = false;
  /// A parameter that has no effect once this one is set or searched, and is then held.
  std::string replaces;
  /// What a search takes in place of the default, which then stays what stored settings were made with.
  std::optional<double> default_in_search = std::nullopt;
};

/// A tone mapper prepared for one scene and display. It never changes, so threads can share it.
/// `values` has one number for each of its parameters, in order and within their limits. It may go on with
/// its optional ones.
class TMOPT_PUBLIC Operator {
 public:
  virtual ~Operator() = default;

  /// Fills `picture`, which has the scene's size, with codes for the display.
  virtual void render(std::span<const double> values, Picture& picture) const = 0;

  /// Does the costly work that is the same for all values that differ from these only in finishing
  /// parameters, and returns an operator for just those, which must not outlive this one. Null if there is
  /// nothing to save. Both give the same codes.
  virtual std::unique_ptr<Operator> hold(std::span<const double> /*values*/) const { return nullptr; }

  /// The value at `position`, from 0 to 1, along a search's axis over `range`. Must not decrease.
  virtual double value_along(const Parameter& parameter, Interval range, double position) const;

  /// Luminances in cd/m² that it takes from the scene, each under the name of the parameter that can hold it.
  virtual Named<double> levels(std::span<const double> /*values*/) const { return {}; }

  /// Fills `picture`, which has the size of `colours`, with what render gives for a pixel of each colour.
  /// They have the scene's scale. Throws an Error that says why if that depends on more than the colour.
  virtual void render_colours(std::span<const double> values, const Scene& colours, Picture& picture) const;
};

/// A row of the table of operators.
struct OperatorInfo {
  std::string name;
  std::string summary;
  std::string citation;
  std::vector<Parameter> parameters;
  std::function<std::unique_ptr<Operator>(const Scene&, const Display&)> prepare;
  /// False if `citation` cannot tell whether the operator has changed. No set made with it is then resumed.
  bool resumable = true;
  /// Those that results name only when they are not at their default. A search holds them unless told
  /// otherwise.
  std::vector<Parameter> optional_parameters;
  /// Whether it makes its codes in the display's primaries. Otherwise it works in BT.709, and is converted.
  bool any_gamut = false;
  /// Whether it is fitted by a gradient, where the metric has one. Only built-in operators can be.
  bool has_gradient = false;
  /// How many values without names may follow those of all its parameters. Only a gradient can fit them.
  size_t field_size = 0;
  /// Whether a search may try it on a metric's Guide. It must give that about the tones that it gives the
  /// scene.
  bool takes_guide = false;

  /// These count the optional parameters after the others.
  size_t parameter_count() const { return parameters.size() + optional_parameters.size(); }
  const Parameter& parameter(size_t index) const {
    return index < parameters.size() ? parameters[index] : optional_parameters.at(index - parameters.size());
  }
};

}  // namespace tmopt
