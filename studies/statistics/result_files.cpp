#include "tmopt/studies/statistics/result_files.hpp"

#include <fmt/core.h>

#include <filesystem>
#include <nlohmann/json.hpp>

#include "tmopt/imaging/support/error.hpp"
#include "tmopt/imaging/support/files.hpp"
#include "tmopt/imaging/support/text.hpp"
#include "tmopt/studies/assets.hpp"

namespace tmopt {
namespace {

namespace fs = std::filesystem;

// Six decimals, never three: those could be read back as thousands.
std::string number_cell(const Json& value) {
  return value.is_null() ? "" : fmt::format("{:.6f}", value.get<double>());
}

std::string estimate_cells(const Json& value, const Json& interval) {
  if (interval.is_null()) return number_cell(value) + ",,";
  return number_cell(value) + ',' + number_cell(interval[0]) + ',' + number_cell(interval[1]);
}

std::string score_rows(const std::string& first_cells, const Json& scale, const std::string& unit) {
  std::string rows;
  for (const auto& [condition, score] : scale.at(unit).items()) {
    rows += first_cells + csv_text(condition) + ',' +
            estimate_cells(score, scale.contains("interval") ? scale["interval"].at(condition) : Json()) +
            '\n';
  }
  return rows;
}

std::string correlation_row(const std::string& dataset, const std::string& metric, const std::string& scope,
                            const std::string& name, const Json& result) {
  std::string row = fmt::format("{},{},{},{},{}", csv_text(dataset), csv_text(metric), scope, csv_text(name),
                                result.at("n").get<size_t>());
  for (const char* kind : {"srcc", "krcc", "plcc"})
    row += ',' + estimate_cells(result.at(kind), result.at("interval").at(kind));
  return row + '\n';
}

std::string correlation_rows(const std::string& dataset, const Json& metrics) {
  std::string rows;
  for (const auto& [metric, results] : metrics.items()) {
    for (const char* scope : {"overall", "scene_mean"})
      rows += correlation_row(dataset, metric, scope, "", results.at(scope));
    for (const std::string scope : {"scene", "group"}) {
      if (!results.contains(scope + 's')) continue;
      for (const auto& [name, result] : results[scope + 's'].items())
        rows += correlation_row(dataset, metric, scope, name, result);
    }
  }
  return rows;
}

// The data sits in the page, because a page opened from disk may not fetch any.
std::string report_page(const std::string& kind, const Json& document) {
  return fmt::format(
      "{}<style>\n{}{}</style>\n<script type=\"application/json\" id=\"results\">{}</script>\n"
      "<script>\n{}{}</script>\n",
      asset("statistics/report/page.html"), asset("report/page.css"), asset("statistics/report/plots.css"),
      json_for_script(document), asset("statistics/report/plots.js"),
      asset("statistics/report/" + kind + ".js"));
}

// `files` holds the ending of each file's name, and its text.
std::string write_results(const std::string& kind, const Json& document, const std::string& folder,
                          std::vector<std::pair<std::string, std::string>> files,
                          const std::vector<std::string>& inputs) {
  files.emplace_back(".json", json_text(document));
  files.emplace_back(".html", report_page(kind, document));
  const std::string stem = fs::path(folder) / kind;
  for (const auto& [ending, text] : files) {
    for (const std::string& input : inputs) {
      std::error_code missing;
      if (fs::equivalent(input, stem + ending, missing)) {
        throw Error("the results would replace " + input + "; choose another folder with -o");
      }
    }
  }
  make_folder(folder);
  for (const auto& [ending, text] : files) write_file(stem + ending, text);
  return stem + ".html";
}

}  // namespace

std::string write_analysis(const Json& analysis, const std::string& folder,
                           const std::vector<std::string>& inputs) {
  const std::string unit = analysis.at("kind") == "ratings" ? "mos" : "jod";
  const std::string header = "condition," + unit + ",low,high\n";
  std::string per_scene = "scene," + header;
  for (const auto& [scene, scale] : analysis.at("scenes").items())
    per_scene += score_rows(csv_text(scene) + ',', scale, unit);
  return write_results(
      "analysis", analysis, folder,
      {{".csv", per_scene}, {"-pooled.csv", header + score_rows("", analysis.at("pooled"), unit)}}, inputs);
}

std::string write_evaluation(const Json& evaluation, const std::string& folder,
                             const std::vector<std::string>& inputs) {
  std::string table =
      "dataset,metric,scope,name,n,srcc,srcc_low,srcc_high,krcc,krcc_low,krcc_high,plcc,plcc_low,plcc_high\n";
  if (evaluation.at("datasets").size() > 1) table += correlation_rows("", evaluation.at("metrics"));
  for (const auto& [name, dataset] : evaluation["datasets"].items())
    table += correlation_rows(name, dataset.at("metrics"));
  return write_results("evaluation", evaluation, folder, {{".csv", table}}, inputs);
}

}  // namespace tmopt
