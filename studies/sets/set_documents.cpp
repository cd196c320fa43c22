#include "tmopt/studies/sets/set_documents.hpp"

#include <fmt/core.h>

#include <nlohmann/json.hpp>

#include "tmopt/imaging/support/text.hpp"
#include "tmopt/imaging/support/version.hpp"
#include "tmopt/studies/assets.hpp"
#include "tmopt/studies/scoring/catalogue.hpp"
#include "tmopt/studies/scoring/viewing.hpp"
#include "tmopt/studies/search/criterion.hpp"
#include "tmopt/studies/sets/conditions.hpp"
#include "tmopt/studies/sets/plan_json.hpp"
#include "tmopt/studies/sets/scene_folder.hpp"
#include "tmopt/tonemapper/registry.hpp"

namespace tmopt {
namespace {

using EachRecord = std::function<void(const std::function<void(const Json&)>&)>;

// The record, with its "scene" as the manifest has it.
Json full_record(const std::string& folder, const SceneSource& source) {
  Json record = read_record(folder + '/' + safe_file_name(source.name));
  Json scene = {{"name", source.name},
                {"path", source.path},
                {"fingerprint", record["identity"]["fingerprint"]},
                {"layer", source.read.layer},
                {"colorspace", source.read.colorspace}};
  scene.update(record["scene"]);
  return {{"scene", std::move(scene)},
          {"stimuli", std::move(record["stimuli"])},
          {"plots", std::move(record["plots"])}};
}

std::string text_cell(const Json& entry, const char* key) {
  return entry.contains(key) && entry[key].is_string() ? csv_text(entry[key].get<std::string>()) : "";
}

std::string number_cell(const Json& entry, const std::string& key) {
  return entry.contains(key) ? entry[key].dump() : "";
}

size_t write_table(File& file, const Plan& plan, const EachRecord& each_record) {
  std::vector<std::string> parameters;
  for (const std::string& name : needed_operators(plan)) {
    for (const Parameter& parameter : find_operator(name).parameters)
      append_new(parameters, {parameter.name});
  }
  const std::vector<std::string> criteria = scored_criteria(plan);
  std::vector<std::string> header = {"scene", "condition", "file", "operator"};
  for (const std::string& name : parameters) header.push_back(csv_text(name));
  for (const std::string& name : criteria) header.push_back(csv_text(name));
  file.write(join(header, ",") + ",evaluations,stop,mad_gap\n");
  size_t count = 0;
  each_record([&](const Json& record) {
    std::string rows;
    for (const Json& stimulus : record["stimuli"]) {
      std::vector<std::string> cells;
      for (const char* key : {"scene", "condition", "file", "operator"})
        cells.push_back(text_cell(stimulus, key));
      for (const std::string& name : parameters)
        cells.push_back(number_cell(stimulus.at("parameters"), name));
      for (const std::string& name : criteria) cells.push_back(number_cell(stimulus.at("scores"), name));
      const Json search = stimulus.value("search", Json());
      cells.insert(cells.end(), {number_cell(search, "evaluations"), text_cell(search, "stop"),
                                 number_cell(stimulus.value("mad", Json()), "gap")});
      rows += join(cells, ",") + '\n';
      ++count;
    }
    file.write(rows);
  });
  return count;
}

// The data sits in the page, because a page opened from disk may not fetch any.
void write_report(File& file, Json head, const Plan& plan, const EachRecord& each_record) {
  head["viewing"] = describe(plan.viewing, false);
  file.write(fmt::format("{}<style>\n{}{}</style>\n", asset("report/set.html"), asset("report/page.css"),
                         asset("report/set.css")));
  file.write(
      fmt::format("<script type=\"application/json\" id=\"set\">{}</script>\n", json_for_script(head)));
  each_record([&](const Json& record) {
    file.write(fmt::format("<script type=\"application/json\" class=\"scene\">{}</script>\n",
                           json_for_script(record)));
  });
  file.write(fmt::format("<script>\n{}{}{}</script>\n", asset("report/charts.js"), asset("report/viewer.js"),
                         asset("report/set.js")));
}

std::string indented(const Json& entry) {
  std::string text = "    ";
  const std::string lines = json_text(entry);
  for (const char letter : trim(lines)) text.append(1, letter).append(letter == '\n' ? 4 : 0, ' ');
  return text;
}

void write_manifest(File& file, const Json& head, const EachRecord& each_record) {
  const std::string opening = json_text(head);
  file.write(opening.substr(0, opening.rfind("\n}")));
  for (const std::string_view list : {"scenes", "stimuli"}) {
    file.write(fmt::format(",\n  \"{}\": [", list));
    const char* separator = "\n";
    each_record([&](const Json& record) {
      std::string text;
      for (const Json& entry : list == "scenes" ? Json::array({record["scene"]}) : record["stimuli"]) {
        text.append(std::exchange(separator, ",\n")).append(indented(entry));
      }
      file.write(text);
    });
    file.write("\n  ]");
  }
  file.write("\n}\n");
}

}  // namespace

size_t write_set_documents(const std::string& folder, const Plan& plan,
                           const std::vector<const SceneSource*>& scenes,
                           const std::vector<SceneFailure>& failures) {
  const EachRecord each_record = [&](const auto& use) {
    for (const SceneSource* scene : scenes) use(full_record(folder, *scene));
  };
  Json head = {{"format", kSetFormat},
               {"version", version()},
               {"settings", settings_json(plan)},
               {"metrics", criteria_json(scored_criteria(plan))},
               {"failures", Json::array()}};
  for (const SceneFailure& failure : failures) {
    head["failures"].push_back({{"scene", failure.scene}, {"path", failure.path}, {"error", failure.error}});
  }
  size_t stimuli = 0;
  write_file_in_pieces(folder + '/' + kTableFile,
                       [&](File& file) { stimuli = write_table(file, plan, each_record); });
  write_file_in_pieces(folder + '/' + kReportFile,
                       [&](File& file) { write_report(file, head, plan, each_record); });
  write_file_in_pieces(folder + '/' + kManifestFile,
                       [&](File& file) { write_manifest(file, head, each_record); });
  return stimuli;
}

}  // namespace tmopt
