#include "tmopt/studies/scoring/judge.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <atomic>

#include "tmopt/imaging/display_files.hpp"
#include "tmopt/imaging/recolour.hpp"
#include "tmopt/metrics/registry.hpp"
#include "tmopt/studies/scoring/cautions.hpp"
#include "tmopt/studies/scoring/signal_light.hpp"
#include "tmopt/studies/scoring/viewing.hpp"
#include "tmopt/studies/search/memory_plan.hpp"
#include "tmopt/studies/search/searcher.hpp"
#include "tmopt/tonemapper/any_display.hpp"
#include "tmopt/tonemapper/registry.hpp"

namespace tmopt {

namespace {

// A display clips each channel in the picture's own primaries, so equal light in two containers would differ
// above the peak. If one is BT.709, and the other is clipped and needs no more, both are shown in BT.709.
void share_container(Reference& reference, Scene& test) {
  if (!reference.scene.image || (reference.scene.gamut() == Gamut::bt709) == (test.gamut() == Gamut::bt709))
    return;
  const bool test_is_wide = test.gamut() != Gamut::bt709;
  Scene& wide = test_is_wide ? test : reference.scene;
  const Screen& screen = test_is_wide ? reference.test_screen : reference.reference_screen;
  if (share_above_peak(wide, screen.display()) > 0 &&
      share_outside(wide.own_image(), wide.gamut(), Gamut::bt709) == 0)
    wide.wide = nullptr;
}

}  // namespace

std::string default_criterion(bool has_reference) {
  return has_reference ? std::string(kDefaultMetric) : "wcn";
}

void check_scoring(const std::vector<MetricChoice>& metrics, const Viewing& viewing, bool has_reference) {
  check_viewing(viewing);
  for (const MetricChoice& metric : metrics) metric.check_sees(test_display(viewing, false));
  for (const MetricChoice& metric : metrics) {
    if (!has_reference && metric.info->needs_reference)
      throw UsageError(metric.name + " needs a reference; give one, or choose a no-reference metric");
  }
}

void warn_of_reference(const std::string& label, const LoadedScene& reference, const Viewing& viewing,
                       const std::vector<MetricChoice>& metrics, const Monitor& monitor) {
  std::vector<Message> cautions = cautions_for_scoring(reference, viewing, metrics, false);
  if (reference.within_bars) cautions.push_back(bars_caution(reference));
  for (const Message& caution : cautions) monitor.warn(label + ": " + caution);
}

// Other dots belong to numbers, as in "wcn:0.5" or a blend.
std::string without_part(const std::string& name) {
  const size_t dot = name.rfind('.');
  const bool names_part = dot != std::string::npos && dot + 1 < name.size() && name[dot + 1] >= 'a' &&
                          name.find_first_of("*+") == std::string::npos;
  return names_part ? name.substr(0, dot) : name;
}

Judge::Judge(const std::optional<SceneSource>& reference,
             const std::optional<std::vector<std::string>>& criteria, Viewing viewing,
             Normalization normalization, Monitor monitor)
    : criteria_(parse_criteria(criteria.value_or(std::vector{default_criterion(reference.has_value())}))),
      metrics_(metrics_behind(criteria_)),
      viewing_(std::move(viewing)),
      // Without a scene there is nothing to search.
      normalization_(reference ? normalization : Normalization::nominal),
      monitor_(std::move(monitor)) {
  check_scoring(metrics_, viewing_, reference.has_value());
  if (reference) {
    source_ = *reference;
    reference_ = load_scene(*reference, viewing_, std::nullopt, monitor_);
    candidates_at_once(label_of(*reference), {reference_.scene.width(), reference_.scene.height()}, metrics_,
                       0);
    warn_of_reference(label_of(source_), reference_, viewing_, metrics_, monitor_);
  }
  find_ranges();
}

void Judge::find_ranges() {
  const std::vector<MetricChoice> blended = metrics_behind(criteria_, true);
  ranges_ = nominal_ranges(blended);
  if (blended.empty() || normalization_ == Normalization::nominal) return;
  Viewing for_codes = viewing_;
  if (test_display(for_codes, false).transfer.kind == Transfer::Kind::hdr) for_codes.test_display.reset();
  Workbench bench(make_reference(reference_.scene, for_codes, false),
                  bit_depth_for(test_display(for_codes, false), 8), {blended.begin(), blended.end()},
                  {&find_operator(kDefaultOperator)}, monitor_);
  const double total = 2.0 * Searcher::kStepsPerSearch * static_cast<double>(blended.size());
  std::atomic<int> done{0};
  ranges_ = searched_ranges(bench, blended, 0, [&](int steps) {
    monitor_.progress((done += steps) / total, "finding the ranges of the blended metrics");
  });
}

const Metric& Judge::prepared(const MetricChoice& metric, const Reference& reference) {
  const std::scoped_lock lock(lock_);
  std::unique_ptr<Metric>& slot = prepared_[metric.name + ' ' + describe(reference.test_screen.display()) +
                                            gamut_key(reference.scene.gamut())];
  if (!slot) slot = metric.prepare(reference);
  return *slot;
}

Explanation Judge::explain_by(const MetricChoice& metric, const Picture& given, bool hdr_test,
                              Detail detail) {
  monitor_.throw_if_stopped();
  Reference reference = make_reference(reference_.scene, viewing_, hdr_test);
  Scene light = given.is_hdr() ? given.hdr() : Scene();
  if (given.is_hdr()) share_container(reference, light);
  const Picture shared(light);
  const Picture& test = given.is_hdr() ? shared : given;
  widen_for(test, reference);
  check_test(*metric.info, reference, test);
  const Metric& scorer = prepared(metric, reference);
  return detail == Detail::scores ? Explanation{scorer.score(test), {}, {}}
                                  : scorer.explain(test, detail == Detail::maps);
}

std::vector<Explanation> Judge::explain(const Picture& test, Detail detail) {
  Named<Explanation> answers;
  for (const MetricChoice& metric : metrics_)
    answers[metric.name] = explain_by(metric, test, test.is_hdr(), detail);
  std::vector<Explanation> results;
  for (const Criterion& criterion : criteria_) results.push_back(explanation_by(criterion, ranges_, answers));
  return results;
}

double Judge::gradient(const Image& signal, Image& slope) {
  const Criterion& criterion = criteria_.front();
  if (!criterion.has_gradient())
    throw UsageError(criterion.name + " has no gradient; choose from " + metrics_with_gradient() +
                     " and blends of them");
  const Reference reference = make_reference(reference_.scene, viewing_, false);
  const Display& display = reference.test_screen.display();
  const Picture shape = Picture::scratch(signal.width(), signal.height(), 16);
  for (const Criterion::Term& term : criterion.terms) check_test(*term.metric.info, reference, shape);
  const auto metric_for = [&](const MetricChoice& metric) -> const Metric& {
    return prepared(metric, reference);
  };
  const double score = criterion.gradient(metric_for, ranges_, light_of_signal(signal, display), slope);
  slope_by_signal(signal, display, slope);
  return score;
}

Judge& Judge::in_display_window() {
  const std::scoped_lock lock(lock_);
  if (in_display_window_) return *in_display_window_;
  SceneSource source = source_;
  source.read.crop = "display";
  std::vector<std::string> names;
  for (const Criterion& criterion : criteria_) names.push_back(criterion.name);
  in_display_window_ = std::make_unique<Judge>(source, names, viewing_, normalization_, monitor_);
  return *in_display_window_;
}

// Cuts the test to the reference's place, and returns the judge that has the reference there.
Judge& Judge::align(DecodedImage& test, const std::string& path, const Monitor& monitor) {
  if (!reference_.scene.image) return *this;
  const Window all = {reference_.whole.width, reference_.whole.height};
  const Window ours = reference_.display_window.value_or(all);
  const Window theirs = test.display_window.value_or(test.kept);
  const bool same_size = test.whole == reference_.whole;
  // A format without windows may have been made from the stored pixels.
  const bool from_stored = same_size && test.format != "OpenEXR";
  const bool same_frame = ours.width == theirs.width && ours.height == theirs.height;
  if (source_.read.crop == "display" ||
      (source_.read.crop.empty() && same_frame && ours != theirs && !from_stored)) {
    if (!same_frame && same_size) test.keep(ours);
    if (same_frame && test.display_window) test.keep(theirs);
    monitor.note(
        fmt::format("{}: it and the reference are compared in OpenEXR's display window, {}x{}, which is "
                    "black where no pixels are stored",
                    path, ours.width, ours.height));
    return source_.read.crop.empty() && reference_.display_window ? in_display_window() : *this;
  }
  if (same_size && ours != theirs && test.format == "OpenEXR") {
    monitor.warn(
        fmt::format("{}: its display window, {}, differs from the reference's, {}; the stored pixels are "
                    "compared as they lie, and may not show the same place",
                    path, theirs.text(), ours.text()));
  }
  if (same_size && reference_.kept != all) test.keep(reference_.kept);
  return *this;
}

Verdict Judge::verdict_on(const LoadedTest& test, const std::string& label, Detail detail) {
  Named<Explanation> answers;
  Named<Message> problems;
  for (const MetricChoice& metric : metrics_) {
    try {
      Explanation answer = explain_by(metric, test.seen_by(metric), test.hdr, detail);
      answers[metric.name] = std::move(answer);
    } catch (const Error& problem) {
      problems[metric.name] = label + ": " + problem.message();
    }
  }
  Verdict verdict = verdict_from(criteria_, ranges_, std::move(answers), problems);
  verdict.decoding = test.decoding;
  verdict.hdr = test.hdr;
  verdict.reference = &reference_;
  return verdict;
}

Verdict Judge::judge(TestSource test, bool with_maps, const Monitor& monitor) {
  DecodedImage file = read_test(test, monitor);
  Judge& judge = align(file, test.path, monitor);
  const LoadedTest loaded =
      fit_to_display(std::move(file), test, viewing_, judge.reference_.scene.scale, monitor);
  if (const std::string readers = code_readers(metrics_); loaded.clipped_share > 0 && !readers.empty()) {
    monitor.warn(fmt::format("{}: {} of its pixels lie outside the sRGB gamut, and are clipped to it for {}",
                             test.path, percent_text(loaded.clipped_share), readers));
  }
  const std::string label = test.path + (source_.path.empty() ? "" : " against " + source_.path);
  Verdict verdict = judge.verdict_on(loaded, label, with_maps ? Detail::maps : Detail::parts);
  if (loaded.picture.is_hdr()) {
    const double usual = usual_share_above_peak(judge.reference_);
    if (const auto caution = peak_caution(loaded.picture.hdr(), test_display(viewing_, true), usual,
                                          "test_display", "test_scale"))
      monitor.warn(test.path + ": " + *caution);
  }
  return verdict;
}

}  // namespace tmopt
