// The operator lut:FILE, which applies a user's .cube or .vlt file.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "tmopt/support/message.hpp"
#include "tmopt/tonemapper/operator.hpp"

namespace tmopt {

inline constexpr std::string_view kLutName = "lut";
inline constexpr std::string_view kLutPrefix = "lut:";
inline constexpr const char* kLutInputName = "input";

/// The row that lists show. It has no file, so it cannot be prepared.
OperatorInfo lut_operator();

/// The file that an operator's name gives, if it has the form lut:FILE.
std::optional<std::string> lut_file_of(std::string_view operator_name);

/// The row for what the file holds now, whose citation tells that content from any other. It lives as long as
/// the process. Throws an Error if the file is missing or broken, and a UsageError if `file` is empty.
const OperatorInfo& lut_operator_for(const std::string& file);

/// An operator's name as the names of conditions have it: lut-STEM for lut:FOLDER/STEM.cube.
std::string operator_label(std::string_view operator_name);

/// What a LUT is taken to take and to give, since a .cube file does not say. `input` is that parameter's
/// value, if it was set. Requires a name of the form lut:FILE.
Message lut_assumptions(const OperatorInfo& info, std::optional<double> input);

}  // namespace tmopt
