#pragma once

#include <string>

#include "tmopt/support/message.hpp"

namespace tmopt::cli {

/// An option of the library as the command line has it, as in "--ref-scale", "--no-prior" or "--column
/// a=NAME".
std::string spell_as_flag(const OptionName& option);

/// Text that a POSIX shell takes as that one word, in quotes if it needs them.
std::string shell_word(const std::string& text);

}  // namespace tmopt::cli
