#pragma once

#include <optional>
#include <string>

#include "tmopt/metrics/metric.hpp"
#include "tmopt/studies/scoring/inputs.hpp"
#include "tmopt/support/json.hpp"

namespace tmopt {

/// Each throws a UsageError for a figure that is out of range.
void check_scale(std::optional<double> scale);
void check_viewing(const Viewing& viewing);

/// The display on which an HDR test, or one of code values, is seen.
const Display& test_display(const Viewing& viewing, bool hdr_test);

Reference make_reference(const Scene& scene, const Viewing& viewing, bool hdr_test);

/// A BT.709 display takes on the primaries of a wider test.
void widen_for(const Picture& test, Reference& reference);

/// The displays and pixels per degree, in a line and as {"ref_display", "test_display", "ppd"}.
std::string describe(const Viewing& viewing, bool hdr_test);
Json viewing_json(const Viewing& viewing, bool hdr_test);

}  // namespace tmopt
