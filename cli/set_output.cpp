#include "tmopt/cli/set_output.hpp"

#include <fmt/core.h>

#include <filesystem>
#include <nlohmann/json.hpp>

#include "tmopt/imaging/support/files.hpp"
#include "tmopt/imaging/support/text.hpp"
#include "tmopt/studies/scoring/viewing.hpp"
#include "tmopt/studies/search/criterion.hpp"
#include "tmopt/studies/sets/set_documents.hpp"
#include "tmopt/tonemapper/registry.hpp"

namespace tmopt::cli {
namespace {

constexpr size_t kMostRows = 120;

std::string remark_on(const Json& stimulus) {
  std::vector<std::string> remarks;
  if (stimulus.contains("mad"))
    remarks.push_back(fmt::format("gap {:.3f}", stimulus["mad"]["gap"].get<double>()));
  if (stimulus.contains("search")) {
    const Json& search = stimulus["search"];
    remarks.push_back(fmt::format("{} evaluations, {}", search["evaluations"].get<int>(),
                                  search["stop"].get<std::string>()));
    if (!search["on_bounds"].empty()) remarks.push_back("on a bound: " + join(search["on_bounds"], ", "));
  }
  return join(remarks, "; ");
}

// Parameters that a search varies by default, and any other that is not at its default.
std::vector<std::string> telling_parameters(const Json& stimuli) {
  std::vector<std::string> names;
  for (const Json& stimulus : stimuli) {
    if (stimulus["operator"] != stimuli[0]["operator"]) return {};
    for (const Parameter& parameter : find_operator(stimulus["operator"].get<std::string>()).parameters) {
      if (parameter.searched || stimulus["parameters"][parameter.name] != parameter.default_value)
        append_new(names, {parameter.name});
    }
  }
  return names;
}

void print_stimuli(const Json& manifest, Console& console) {
  const std::vector<std::string> parameters = telling_parameters(manifest["stimuli"]);
  const std::vector<std::string> metrics = manifest["settings"]["metrics"];
  std::vector<std::vector<std::string>> rows = {{"scene", "condition"}};
  for (const auto* names : {&parameters, &metrics})
    rows[0].insert(rows[0].end(), names->begin(), names->end());
  for (const Json& stimulus : manifest["stimuli"]) {
    std::vector<std::string> row = {stimulus["scene"], stimulus["condition"]};
    for (const std::string& name : parameters)
      row.push_back(fmt::format("{:.7g}", stimulus["parameters"][name].get<double>()));
    for (const std::string& name : metrics)
      row.push_back(fmt::format("{:.4f}", stimulus["scores"][name].get<double>()));
    row.push_back(remark_on(stimulus));
    rows.push_back(row);
  }
  console.print_table(rows);
}

}  // namespace

int make_and_print_set(const Plan& plan, const std::string& folder, bool overwrite, Console& console) {
  const SetSummary summary = make_set(plan, folder, overwrite, console.monitor());
  for (const SceneFailure& failure : summary.failures) console.error(failure.error);
  if (summary.scenes == 0) return 1;
  const std::filesystem::path root = folder;
  console.monitor().note(describe(plan.viewing, false));
  if (console.json()) {
    File manifest(root / kManifestFile, File::Mode::read);
    std::string chunk(1 << 16, '\0');
    while (const size_t count = manifest.read(chunk.data(), chunk.size()))
      console.print_raw(chunk.substr(0, count));
  } else {
    if (summary.stimuli <= kMostRows) {
      print_stimuli(StoredSet(folder).manifest(), console);
    } else {
      console.print(
          fmt::format("{} stimuli are listed in {}", summary.stimuli, (root / kTableFile).string()));
    }
    console.print("report: " + (root / kReportFile).string());
  }
  return summary.failures.empty() ? 0 : 1;
}

}  // namespace tmopt::cli
