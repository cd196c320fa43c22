#include <fmt/core.h>

#include <filesystem>
#include <nlohmann/json.hpp>
#include <set>

#include "tmopt/cli/commands.hpp"
#include "tmopt/cli/console.hpp"
#include "tmopt/cli/viewing_options.hpp"
#include "tmopt/imaging/support/files.hpp"
#include "tmopt/imaging/support/version.hpp"
#include "tmopt/metrics/registry.hpp"
#include "tmopt/studies/scoring/catalogue.hpp"
#include "tmopt/studies/scoring/loading.hpp"
#include "tmopt/studies/scoring/map_files.hpp"
#include "tmopt/studies/scoring/scorer.hpp"
#include "tmopt/studies/scoring/viewing.hpp"
#include "tmopt/studies/sets/conditions.hpp"

namespace tmopt::cli {
namespace {

class ScoreRun {
 public:
  ScoreRun(const Arguments& arguments, Console& console, const std::optional<SceneSource>& reference)
      : arguments_(arguments),
        console_(console),
        metrics_(metrics_from(arguments, {reference ? std::string(kDefaultMetric) : "wcn"})),
        viewing_(viewing_from(arguments)),
        scorer_(reference, metrics_, viewing_, parse_normalization(arguments.text("normalize", "range")),
                console.monitor()),
        document_({{"version", version()},
                   {"reference", nullptr},
                   {"metrics", criteria_json(metrics_)},
                   {"results", Json::array()}}) {
    if (!reference) return;
    document_["reference"] = {{"path", reference->path},
                              {"ref_scale", scorer_.scene().scale},
                              {"scale_reason", scorer_.scale_reason()},
                              {"decoding", scorer_.decoding()}};
  }

  void score(const std::string& path) {
    const LoadedTest test =
        load_test(path, test_read_options(arguments_), viewing_, arguments_.number("test-scale"),
                  scorer_.scene().scale, console_.monitor());
    std::vector<Explanation> explanations;
    try {
      explanations = scorer_.explain(test.picture, arguments_.has("maps"));
    } catch (const Error& problem) {
      const std::string against = scorer_.scene().image ? " against " + arguments_.inputs[0] : "";
      throw Error(fmt::format("{}{}: {}", path, against, problem.what()));
    }
    Json result = {{"test", path},
                   {"scores", Json::object()},
                   {"decoding", test.decoding},
                   {"viewing", viewing_json(viewing_, test.picture.is_hdr())}};
    for (size_t i = 0; i < metrics_.size(); ++i) {
      result["scores"][metrics_[i]] = explanations[i].score;
      for (const Explanation::Part& part : explanations[i].parts)
        result["scores"][metrics_[i] + '.' + part.name] = part.value;
    }
    if (arguments_.has("maps")) result["maps"] = write_maps(path, explanations);
    document_["results"].push_back(result);
    conditions_.insert(describe(viewing_, test.picture.is_hdr()));
    if (!console_.json()) print_result(result, explanations);
  }

  void finish() {
    if (console_.json()) return console_.print_json(document_);
    if (conditions_.empty()) return;
    console_.print("");
    console_.print(fmt::format("To quote: tmopt {}", version()));
    for (const std::string& line : conditions_) console_.print("  " + line);
    if (scorer_.scene().image)
      console_.print(
          fmt::format("  reference scale {:.6g} ({})", scorer_.scene().scale, scorer_.scale_reason()));
    for (const auto& [name, metric] : document_["metrics"].items()) {
      const std::string agrees = metric["version"];
      const std::string citation = metric["citation"];
      if (!citation.empty()) {
        console_.print(fmt::format("  {}: {}{}", name, citation, agrees.empty() ? "" : " (" + agrees + ")"));
      }
    }
  }

 private:
  Json write_maps(const std::string& path, const std::vector<Explanation>& explanations) {
    const std::filesystem::path folder = arguments_.text("maps");
    make_folder(folder);
    const std::string wanted = safe_file_name(std::filesystem::path(path).stem());
    std::string stem = wanted;
    for (int number = 2; !map_stems_.insert(stem).second; ++number)
      stem = fmt::format("{}-{}", wanted, number);
    Json files = Json::object();
    for (size_t i = 0; i < metrics_.size(); ++i) {
      if (explanations[i].maps.empty()) console_.monitor().note(metrics_[i] + " has no map");
      for (const Explanation::Map& map : explanations[i].maps) {
        files[metrics_[i] + '.' + map.name] = write_map(
            map.values, folder / fmt::format("{}.{}.{}", stem, safe_file_name(metrics_[i]), map.name));
      }
    }
    return files;
  }

  void print_result(const Json& result, const std::vector<Explanation>& explanations) {
    console_.print(result["test"]);
    std::vector<std::vector<std::string>> rows;
    for (size_t i = 0; i < metrics_.size(); ++i) {
      const Json& metric = document_["metrics"][metrics_[i]];
      rows.push_back({"  " + metrics_[i],
                      fmt::format("{:.6f} {}", explanations[i].score, metric["unit"].get<std::string>()),
                      metric["higher_is_better"] ? "higher is better" : "lower is better"});
      for (const Explanation::Part& part : explanations[i].parts)
        rows.push_back({"    " + part.name, fmt::format("{:.6f}", part.value)});
    }
    console_.print_table(rows);
    for (const Json& file : result.value("maps", Json::object()))
      console_.print("  map: " + file.get<std::string>());
  }

  const Arguments& arguments_;
  Console& console_;
  std::vector<std::string> metrics_;
  Viewing viewing_;
  Scorer scorer_;
  Json document_;
  std::set<std::string> conditions_;
  std::set<std::string> map_stems_;
};

int run_score(const Arguments& arguments, Console& console) {
  std::vector<std::string> tests = arguments.inputs;
  std::optional<SceneSource> reference;
  if (!arguments.has("no-reference")) {
    if (tests.size() < 2)
      throw UsageError(
          "score needs a reference and a test, or --no-reference, as in: tmopt score desk.exr desk.png");
    reference = {tests[0], "", std::nullopt, reference_read_options(arguments)};
    tests.erase(tests.begin());
  }
  check_scale(arguments.number("test-scale"));
  ScoreRun scores(arguments, console, reference);
  int status = 0;
  for (size_t i = 0; i < tests.size(); ++i) {
    console.monitor().progress(static_cast<double>(i) / static_cast<double>(tests.size()), tests[i]);
    if (!console.attempt([&] { scores.score(tests[i]); })) status = 1;
  }
  scores.finish();
  return status;
}

}  // namespace

Command score_command() {
  return {.name = "score",
          .summary = "Score pictures against an HDR reference",
          .inputs_name = "FILE",
          .inputs_help = "The HDR reference, then the tests",
          .options = concatenate(
              {{{"--metric", "A,B", "Metrics or blends (default cvvdp-tm); see 'tmopt list metrics'", true},
                {"--maps", "FOLDER", "Also write each metric's error maps, as PNG and EXR"},
                {"--no-reference", "", "Every file is a test; for wcn (the default) and cqe"},
                normalize_option()},
               viewing_options(),
               reading_options(),
               test_reading_options()}),
          .examples =
              "tmopt score desk.exr a.png b.jpg --metric cvvdp-tm,tmqi,haarpsi:pq\n"
              "tmopt score --no-reference a.png --metric wcn,cqe",
          .run = run_score};
}

}  // namespace tmopt::cli
