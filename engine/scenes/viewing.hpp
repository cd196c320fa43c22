#pragma once

#include <optional>
#include <string>

#include "tmopt/engine/scenes/inputs.hpp"
#include "tmopt/metrics/metric.hpp"
#include "tmopt/support/json.hpp"

namespace tmopt {

/// Each throws a UsageError for a figure that is out of range.
void check_scale(std::optional<double> scale);
void check_viewing(const Viewing& viewing);

/// Throws a UsageError unless tone mapping can make pictures for it.
void check_takes_codes(const Display& display);

/// A test holds code values or HDR light, and each has its default display.
enum class TestKind { codes, hdr };
inline TestKind kind_of(const Picture& test) { return test.is_hdr() ? TestKind::hdr : TestKind::codes; }

const Display& test_display(const Viewing& viewing, TestKind kind = TestKind::codes);
Reference make_reference(const Scene& scene, const Viewing& viewing, TestKind kind = TestKind::codes);

/// A BT.709 display takes on the primaries of a wider test.
void widen_for(const Picture& test, Reference& reference);

/// The displays and pixels per degree, in a line and as {"ref_display", "test_display", "ppd"}.
std::string describe(const Viewing& viewing, TestKind kind = TestKind::codes);
Json viewing_json(const Viewing& viewing, TestKind kind = TestKind::codes);

}  // namespace tmopt
