// The conditions that a plan's compress blocks ask for.
#pragma once

#include <string>
#include <vector>

#include "tmopt/studies/plans/plan.hpp"
#include "tmopt/support/named.hpp"

namespace tmopt {

/// The display on which a plan's compression conditions are seen unless it names another.
inline constexpr std::string_view kCompressionDisplay = "valenzise_2014";

/// Spells out every default, with one block for each codec that a block stands for. Throws a UsageError for
/// what is wrong with one.
void spell_out_compressions(Plan& plan);

/// The blocks for codecs written as NAME, NAME=a,b,c, NAME=LOW:HIGH:COUNT or NAME=a/x,b/y; for the paper's if
/// there are none. `tuning` goes to the codecs that take any operator, or to all if none does.
std::vector<CompressConditions> parse_codecs(const std::vector<std::string>& texts, const Tuning& tuning,
                                             const std::vector<std::string>& metrics);

/// Throws a UsageError if the rest of the plan does not go with compression conditions.
void check_compression(const Plan& plan);

/// Whether the test display is set to one that is not the reference's.
bool has_two_displays(const Viewing& viewing);

struct CompressPoint {
  std::string condition;
  /// The condition's name without the settings.
  std::string series;
  Named<double> settings;
};

/// Each combination of a spelt-out block's settings; the last varies fastest.
std::vector<CompressPoint> compress_points(const CompressConditions& block);

}  // namespace tmopt
