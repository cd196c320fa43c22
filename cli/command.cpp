#include "tmopt/cli/command.hpp"

#include "tmopt/metrics/calibrated.hpp"
#include "tmopt/support/error.hpp"
#include "tmopt/support/text.hpp"

namespace tmopt::cli {

std::vector<std::string> Arguments::all(const std::string& name) const {
  return has(name) ? options.at(name) : std::vector<std::string>();
}

std::vector<std::string> Arguments::list(const std::string& name) const {
  std::vector<std::string> items;
  for (const std::string& value : all(name)) {
    const std::vector<std::string> pieces = split_metrics(value, ',');
    if (pieces.size() > 1 && pieces.back().empty())
      throw UsageError("--" + name + " '" + value +
                       "' ends in a comma; leave no space after a comma, or put the whole list in quotes");
    for (size_t i = 1; i < pieces.size(); ++i) {
      if (pieces[i - 1].find('=') == std::string::npos || !to_number(split(pieces[i], ':')[0])) continue;
      throw UsageError("--" + name + " '" + value +
                       "' has a decimal comma, but commas part its items; write " + pieces[i - 1] + '.' +
                       pieces[i]);
    }
    items.insert(items.end(), pieces.begin(), pieces.end());
  }
  return items;
}

std::string Arguments::text(const std::string& name, const std::string& otherwise) const {
  return has(name) ? options.at(name).back() : otherwise;
}

std::string Arguments::required(const std::string& name) const {
  if (text(name).empty()) throw UsageError("--" + name + " is required; see the command's --help");
  return text(name);
}

std::optional<double> Arguments::number(const std::string& name) const {
  if (!has(name)) return std::nullopt;
  return parse_number(text(name), "--" + name);
}

std::vector<double> Arguments::numbers(const std::string& name) const {
  std::vector<double> values;
  for (const std::string& item : list(name)) values.push_back(parse_number(item, "a value of --" + name));
  return values;
}

long Arguments::integer(const std::string& name, long otherwise, long least, long most) const {
  return has(name) ? parse_integer(text(name), "--" + name, least, most) : otherwise;
}

unsigned Arguments::seed() const { return static_cast<unsigned>(integer("seed", 1, 0, 0xFFFFFFFF)); }

}  // namespace tmopt::cli
