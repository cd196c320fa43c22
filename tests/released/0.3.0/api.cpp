// A program written against release 0.3.0: every public header, and every name that they declare.
// Run it in a copy of this folder. It names each expectation that fails, and then exits with 1.
// Structures are filled by position, so a field that moves, or a new one before the last, is noticed.
#include <algorithm>
#include <atomic>
#include <cmath>
#include <cstdio>
#include <fstream>
#include <tmopt/imaging/display.hpp>
#include <tmopt/imaging/formats/read.hpp>
#include <tmopt/imaging/formats/write.hpp>
#include <tmopt/imaging/gamut.hpp>
#include <tmopt/imaging/picture.hpp>
#include <tmopt/imaging/plane.hpp>
#include <tmopt/imaging/screen.hpp>
#include <tmopt/imaging/support/error.hpp>
#include <tmopt/imaging/support/memory.hpp>
#include <tmopt/imaging/support/monitor.hpp>
#include <tmopt/imaging/support/parallel.hpp>
#include <tmopt/imaging/support/version.hpp>
#include <tmopt/imaging/transfer.hpp>
#include <tmopt/metrics/general/adaptation.hpp>
#include <tmopt/metrics/metric.hpp>
#include <tmopt/metrics/registry.hpp>
#include <tmopt/optimizer/stop.hpp>
#include <tmopt/studies/clips/streaming.hpp>
#include <tmopt/studies/scoring/inputs.hpp>
#include <tmopt/studies/scoring/scorer.hpp>
#include <tmopt/studies/search/normalization.hpp>
#include <tmopt/studies/search/tuning.hpp>
#include <tmopt/studies/sets/make_set.hpp>
#include <tmopt/studies/sets/optimize.hpp>
#include <tmopt/studies/sets/plan.hpp>
#include <tmopt/studies/sets/stimulus_set.hpp>
#include <tmopt/support/error.hpp>
#include <tmopt/support/memory.hpp>
#include <tmopt/support/message.hpp>
#include <tmopt/support/monitor.hpp>
#include <tmopt/support/named.hpp>
#include <tmopt/support/parallel.hpp>
#include <tmopt/support/public.hpp>
#include <tmopt/support/version.hpp>
#include <tmopt/tonemapper/operator.hpp>
#include <tmopt/tonemapper/registry.hpp>

#ifndef TMOPT_PUBLIC
#error "support/public.hpp must define TMOPT_PUBLIC"
#endif

#define EXPECT(...) expect(static_cast<bool>(__VA_ARGS__), __LINE__, #__VA_ARGS__)

namespace {

using namespace tmopt;
using Names = std::vector<std::string>;
using Numbers = std::vector<double>;

constexpr int kWidth = 48;
constexpr int kHeight = 30;

int failed_expectations = 0;

void expect(bool holds, int line, const char* condition) {
  if (holds) return;
  std::printf("failed in line %d: %s\n", line, condition);
  ++failed_expectations;
}

bool near(double a, double b, double tolerance = 1e-3) { return std::abs(a - b) <= tolerance; }

template <class Exception, class Work>
bool throws(const Work& work) {
  try {
    work();
  } catch (const Exception&) {
    return true;
  }
  return false;
}

ImageFile save_and_read(const std::string& path, const std::string& bytes) {
  std::ofstream(path, std::ios::binary) << bytes;
  return read_image(path);
}

Image uniform_image(float value) {
  Image image(kWidth, kHeight);
  for (int y = 0; y < kHeight; ++y) {
    for (float* row : rows_of(image, y)) std::fill_n(row, kWidth, value);
  }
  return image;
}

// The score is the encoded luminance of the test's first pixel, less that of the reference's.
class CornerDifference final : public GeneralMetric {
 public:
  explicit CornerDifference(const EncodedPicture& reference) : corner_(reference.image()[0].row(0)[0]) {}

  double score(const EncodedPicture& test) const override {
    Image rows(test.width(), 1);
    test.row(0, rows_of(rows, 0));
    return rows[0].row(0)[0] - corner_;
  }
  Explanation explain(const EncodedPicture& test, bool with_maps) const override {
    Explanation explanation = GeneralMetric::explain(test, with_maps);
    explanation.parts.push_back(Explanation::Part{"channels", 1.0 * test.channels()});
    if (with_maps) explanation.maps.push_back(Explanation::Map{"error", Plane(test.width(), test.height())});
    return explanation;
  }
  double gradient(const EncodedPicture& test, Image& slope) const override {
    for (int y = 0; y < test.height(); ++y) std::fill_n(slope[0].row(y), test.width(), 0.0f);
    slope[0].row(0)[0] = 1;
    return score(test);
  }

 private:
  float corner_;
};

class CornerCode final : public Metric {
 public:
  double score(const Picture& test) const override { return test.codes(0).row(0)[0]; }
  Explanation explain(const Picture& test, bool with_maps) const override {
    return Metric::explain(test, with_maps);
  }
  double gradient(const Image& light, Image& slope) const override { return Metric::gradient(light, slope); }
};

// Light is divided by a white level, and clipped.
class Linear final : public Operator {
 public:
  Linear(Scene scene, const Display& display) : scene_(std::move(scene)), transfer_(display.transfer) {}

  void render(std::span<const double> values, Picture& picture) const override {
    render_colours(values, scene_, picture);
  }
  void render_colours(std::span<const double> values, const Scene& colours, Picture& picture) const override {
    for (int c = 0; c < 3; ++c) {
      for (int y = 0; y < picture.height(); ++y) {
        for (int x = 0; x < picture.width(); ++x) {
          const double light = std::min(1.0, colours.scale * (*colours.image)[c].row(y)[x] / values[0]);
          picture.codes(c).row(y)[x] = std::lround(picture.max_code() * transfer_.encode(light));
        }
      }
    }
  }
  std::unique_ptr<Operator> hold(std::span<const double> values) const override {
    return Operator::hold(values);
  }
  double value_along(const Parameter& parameter, Interval range, double position) const override {
    return Operator::value_along(parameter, range, position);
  }
  Named<double> levels(std::span<const double> values) const override { return {{"white", values[0]}}; }

 private:
  Scene scene_;
  Transfer transfer_;
};

void check_memory_and_threads() {
  EXPECT(std::ranges::count(version(), '.') == 2);
  Block block;
  EXPECT(block.data() == nullptr);
  block = Block::zeroed(64);
  const Block moved(std::move(block));
  EXPECT(static_cast<char*>(moved.data())[63] == 0 && Block::recycled(64).data() != nullptr);
  release_scratch();

  std::atomic<int> sum{0};
  const auto add = [&](int term) { sum += term; };
  const FunctionRef<void(int)> task(add);
  task(1000);
  with_threads(1, [&] {
    EXPECT(thread_count() == 1);
    parallel_for(4, task);
    parallel_for(4, task, 1);
    parallel_rows(100, [&](int begin, int end) { add(end - begin); });
  });
  EXPECT(sum == 1112);

  Named<double> values{Named<double>::Entry{"b", 1}};
  values["a"] = 2;
  EXPECT(values.names() == Names{"b", "a"} && values.size() == 2 && !values.empty());
  EXPECT(values.contains("a") && values.at("a") == 2 && values.find("c") == nullptr);
  EXPECT(values.begin()->first == "b" && values.end() - values.begin() == 2);
  EXPECT(values == Named<double>{{"b", 1}, {"a", 2}});
  EXPECT(throws<std::out_of_range>([&] { values.at("c"); }));
}

void check_messages() {
  const Spelling as_flag = [](const OptionName& option) { return "--" + option.key + " " + option.value; };
  Message message = "give " + mention("ppd", "60");
  EXPECT(message.text() == "give ppd=60" && message.renamed("ppd", "fps").text(as_flag) == "give --fps 60");
  message += Message(OptionName{"seed", "2"}) + std::string(".") + Message();
  EXPECT(message.options().at(1).key == "seed" && message.options().at(1).value == "2");
  const UsageError problem(message);
  const Error& error = problem;
  EXPECT(error.what() == message.text() && error.message().options().size() == 2);
  EXPECT(throws<std::runtime_error>([] { read_image("missing.exr"); }));

  std::string told;
  const Monitor monitor{[&](const std::string& text) { told += "note " + text; },
                        [&](const std::string& text) { told += ", warning " + text; },
                        [&](double, const std::string& text) { told += ", progress " + text; },
                        [] { return true; }, as_flag};
  monitor.note(mention("ppd", "60"));
  monitor.warn("b");
  monitor.progress(0.5, "c");
  EXPECT(told == "note --ppd 60, warning b, progress c");
  EXPECT(monitor.on_note && monitor.on_warning && monitor.on_progress && monitor.should_stop());
  EXPECT(monitor.spelling && throws<Interrupted>([&] { monitor.throw_if_stopped(); }));
  EXPECT(std::string(Interrupted().what()) == "interrupted");
}

void check_displays() {
  const Display display{"mine", 100, 50, 0, 0.01, Transfer{Transfer::Kind::power, 2}, 60, Gamut::p3, 1};
  EXPECT(display.name == "mine" && display.peak == 100 && display.contrast == 50 && display.ambient_lux == 0);
  EXPECT(display.reflectivity == 0.01 && display.ppd == 60 && display.gamut == Gamut::p3);
  EXPECT(display.exposure == 1 && display.transfer.gamma == 2 && display.transfer.name() == "2");
  EXPECT(display.black() == 2 && display.reflected() == 0 && display.darkest() == 2);
  EXPECT(near(display.emit(0.5), 2 + 98 * 0.25) && display.brightest() == 100);
  EXPECT(near(Display{.peak = 1000, .transfer = {Transfer::Kind::hlg}}.system_gamma(), 1.2));
  EXPECT(Transfer().kind == Transfer::Kind::srgb && Transfer().is_sdr());
  EXPECT(Transfer{Transfer::Kind::pq}.is_bt2100() && near(pq_decode(pq_encode(100)), 100));
  EXPECT(near(Transfer().decode(Transfer().encode(0.2)), 0.2));
  EXPECT(display_preset(kDefaultReferenceDisplay).transfer.kind == Transfer::Kind::hdr);
  EXPECT(near(pixels_per_degree(3840, 2160, 30, 0.7472), display_preset(kDefaultTestDisplay).ppd));
  EXPECT(display_presets().size() >= 5 && throws<UsageError>([] { display_preset("none"); }));

  Picture green(1, 1, 16);
  green.set_gamut(Gamut::p3);
  CodePlane& codes = green.codes(1);
  codes.row(0)[0] = green.max_code();
  EXPECT(green.gamut() == Gamut::p3 && green.bit_depth() == 16 && !green.is_hdr());
  const Screen screen(display);
  Image light = Image::scratch(1, 1);
  const ColourRows rows = rows_of(light, 0);
  screen.emit_within(Gamut::p3, green, 0, rows);
  EXPECT(near(*rows[0], 2) && near(*rows[1], 100));
  screen.emit_unclipped(green, 0, rows);
  EXPECT(*rows[0] < 0);
  screen.emit_row(green, 0, 0, rows[0]);
  EXPECT(*rows[0] >= 0 && screen.emit(green)[0].row(0)[0] == *rows[0]);
  EXPECT(screen.emit(green, Gamut::adobe_rgb)[1].row(0)[0] > 50);
  EXPECT(screen.code_light().entries(8)[255] == screen.display().peak);
  CodeTable table;
  table = CodeTable([](double signal) { return 2 * signal; });
  table.map_row(green, 1, 0, rows[0]);
  byte_codes_row(green, 1, 0, rows[1]);
  EXPECT(*rows[0] == 2 && light[1].clone().row(0)[0] == 255 && light.width() == light.height());
  const BasicPlane<float> plane = Plane::scratch(3, 2);
  EXPECT(plane.height() == 2 && plane.stride() >= plane.width() + Plane::kMargin);
}

void check_files(const Picture& picture) {
  const ImageFile room = read_image("room.exr");
  EXPECT(room.format == "OpenEXR" && room.stated_scale == 1 && room.scale_source == "whiteLuminance");
  EXPECT(room.warnings.empty() && !room.decoding.empty() && !room.picture.hdr().pq);
  const ImageHeader header = read_image_header("room.exr", ReadOptions()).value();
  EXPECT(header.width == kWidth && header.height == kHeight && header.hdr);
  const ReadOptions options{"", "linear-bt2020", "8x4+1+1", "hdr"};
  EXPECT(options.layer.empty() && options.crop == "8x4+1+1" && options.rendition == "hdr");
  EXPECT(std::ranges::count(colorspace_names(), options.colorspace) == 1);
  EXPECT(read_image("room.exr", {.crop = options.crop}).picture.width() == 8);

  const ImageFile png = save_and_read("out.png", encode_png(picture, {Transfer::Kind::power, 2}));
  EXPECT(png.stated_transfer == "2" && png.transfer.value().gamma == 2);
  EXPECT(png.picture.codes(2).row(9)[9] == picture.codes(2).row(9)[9]);
  EXPECT(save_and_read("out.jpg", encode_jpeg(picture, 90)).picture.height() == kHeight);
  const Image grey = uniform_image(100);
  EXPECT(encode_exr(grey) == encode_exr(grey, Gamut::bt709));
  EXPECT(encode_pq_png(grey) == encode_pq_png(grey, Gamut::bt709));
  const Scene pq = save_and_read("pq.png", encode_pq_png(grey)).picture.hdr();
  EXPECT(pq.pq && near((*pq.image)[1].row(0)[0], 100, 0.2));
  const Scene read = save_and_read("wide.exr", encode_exr(grey, Gamut::bt2020)).picture.hdr();
  EXPECT(read.gamut() == Gamut::bt2020 && read.own_image()[0].row(0)[0] == 100);

  const auto wide = std::make_shared<Scene::Wide>(Scene::Wide{uniform_image(7), Gamut::p3, read.image});
  const Scene scene{read.image, 2, false, wide};
  EXPECT(scene.scale == 2 && scene.wide->gamut == Gamut::p3 && scene.wide->clipped == scene.image);
  EXPECT(&scene.own_image() == &wide->image && Picture(scene).is_hdr());
}

Picture default_picture(const Scene& scene) {
  const OperatorInfo& generic = find_operator(kDefaultOperator);
  Picture picture = Picture::scratch(scene.width(), scene.height(), 8);
  generic.prepare(scene, display_preset(kDefaultTestDisplay))->render(default_values(generic), picture);
  return picture;
}

void check_operators(const Scene& scene) {
  const Parameter white{"white", "in cd/m²", 100, Interval{10, 1000}, {1, 1e5}, true, true, false, ""};
  EXPECT(white.name == "white" && white.meaning == "in cd/m²" && white.default_value == 100);
  EXPECT(white.range.low == 10 && white.limits.high == 1e5 && white.searched && white.logarithmic);
  EXPECT(!white.finishing && white.replaces.empty() && throws<UsageError>([&] { check_value(white, 0); }));
  const Parameter spare{"spare", "has no effect", 0, {0, 1}, {0, 1}, false};
  const auto prepare = [](const Scene& from, const Display& display) {
    return std::make_unique<Linear>(from, display);
  };
  register_operator({"my-linear", "a gain", "none", {white}, prepare, true, {spare}, false, false, 0, true});
  const OperatorInfo& info = find_operator("my-linear");
  EXPECT(all_operators().back() == &info && info.name == "my-linear" && info.summary == "a gain");
  EXPECT(info.citation == "none" && info.parameters.size() == 1 && info.optional_parameters.size() == 1);
  EXPECT(info.resumable && !info.any_gamut && !info.has_gradient && info.field_size == 0 && info.takes_guide);
  EXPECT(info.parameter_count() == 2 && info.parameter(find_parameter(info, "spare")).name == "spare");
  const Numbers values = default_values(info);
  const std::unique_ptr<Operator> linear = info.prepare(scene, Display());
  EXPECT(values == Numbers{100} && linear->levels(values).at("white") == 100 && !linear->hold(values));
  EXPECT(near(linear->value_along(white, white.range, 0.5), 100));

  const OperatorInfo& generic = find_operator(kDefaultOperator);
  Picture colours(kWidth, kHeight, 8);
  generic.prepare(scene, display_preset(kDefaultTestDisplay))
      ->render_colours(default_values(generic), scene, colours);
  EXPECT(near(colours.codes(1).row(9)[9], default_picture(scene).codes(1).row(9)[9], 1));
  EXPECT(find_operator("local").has_gradient && find_operator("local").field_size == 3584);
}

void check_metric_table(const Scene& scene) {
  const auto check = [](std::string_view option) {
    if (option != "red") throw UsageError("only red may follow");
  };
  const auto prepare = [](const Reference&, std::string_view) { return std::make_unique<CornerCode>(); };
  const auto trusts = [](const Scene& whole, const Scene& guide) { return whole.width() == guide.width(); };
  register_metric({"corner-code", "a code",       "none",  "1",   "codes", 0,     255,     2,
                   false,         true,           3,       4,     "red",   check, prepare, true,
                   false,         Guide::sampled, nullptr, trusts});
  const MetricInfo& info = find_metric("corner-code:red");
  EXPECT(all_metrics().back() == &info && info.name == "corner-code" && info.summary == "a code");
  EXPECT(info.citation == "none" && info.version == "1" && info.unit == "codes" && info.option_help == "red");
  EXPECT(info.worst == 0 && info.best == 255 && info.higher_is_better() && info.least_side == 2);
  EXPECT(!info.needs_reference && info.needs_codes && info.prepared_bytes == 3 && info.scratch_bytes == 4);
  EXPECT(info.prepare && throws<UsageError>([&] { info.check_option("blue"); }));
  EXPECT(info.resumable && !info.has_gradient && info.guide == Guide::sampled && !info.temporal);
  EXPECT(info.trusts_guide(scene, scene));
  const std::shared_ptr<const TemporalForm> temporal = find_metric(kDefaultMetric).temporal;
  EXPECT(temporal && MetricInfo().guide == Guide::none);
  for (const Guide guide : {Guide::whole, Guide::tiles, Guide::densely_sampled}) EXPECT(guide != info.guide);

  const PrepareGeneralMetric general = [](const EncodedPicture& reference, double /*ppd*/) {
    return std::make_unique<CornerDifference>(reference);
  };
  register_metric(adapt_metric({.name = "corner", .has_gradient = true}, general, Channels::luminance));
  register_metric(adapt_metric({.name = "corner-rgb"}, general, Channels::rgb));
  EXPECT(!adapt_metric({.name = "unused"}, general).option_help.empty());
  static_assert(std::is_constructible_v<EncodedPicture, const Encoder&, const Picture&>);
  static_assert(std::is_constructible_v<EncodedPicture, const Encoder&, const Image&>);
}

void check_scoring(const Scene& scene, const Picture& picture) {
  const Display& hdr = display_preset(kDefaultReferenceDisplay);
  const Display& sdr = display_preset(kDefaultTestDisplay);
  const Reference reference{scene, Screen(hdr), Screen(sdr), 60, 0, Guide::none};
  EXPECT(reference.scene.image == scene.image && reference.light().width() == kWidth && reference.ppd == 60);
  EXPECT(reference.reference_screen.display().peak > reference.test_screen.display().peak);
  EXPECT(reference.whole_pixels == 0 && reference.guide == Guide::none);
  EXPECT(throws<Error>([&] { check_test(find_metric("tmqi"), reference, Picture(scene)); }));
  const double direct = prepare_metric(kDefaultMetric, reference)->score(picture);
  EXPECT(near(direct, 6.256257));
  Image slope(kWidth, kHeight);
  prepare_metric("corner", reference)->gradient(uniform_image(0.5), slope);
  EXPECT(slope[1].row(0)[0] > 0 && slope[1].row(1)[1] == 0);

  const SceneSource source{"room.exr", "mine", 1.0, ReadOptions(), nullptr, std::shared_ptr<const Clip>()};
  EXPECT(source.path == "room.exr" && source.name == "mine" && source.ref_scale == 1);
  EXPECT(source.read.crop.empty() && !source.image && !source.clip);
  const Viewing viewing{hdr, sdr, 60.0, 2.0};
  EXPECT(viewing.ref_display.name == hdr.name && viewing.test_display.value().name == sdr.name);
  EXPECT(viewing.ppd == 60 && viewing.ref_scale == 2);
  const Names metrics{"cvvdp-tm", "corner", "corner-rgb:pq", "corner-code"};
  Scorer first(source, metrics, viewing, Normalization::nominal, Monitor());
  Scorer scorer(std::move(first));
  EXPECT(scorer.scene().scale == 1 && scorer.scale_reason() == "as given" && !scorer.decoding().empty());
  EXPECT(near(scorer.score(picture).at(0), direct) && scorer.explain(picture).at(1).maps.empty());
  const std::vector<Explanation> explained = scorer.explain(picture, true);
  EXPECT(explained.at(1).parts.at(0).name == "channels" && explained.at(1).parts.at(0).value == 1);
  EXPECT(explained.at(2).maps.at(0).name == "error" && explained.at(2).maps.at(0).values.width() == kWidth);
  EXPECT(explained.at(2).parts.at(0).value == 3 && explained.at(3).score == picture.codes(0).row(0)[0]);
  scorer = Scorer(std::nullopt, {"corner-code"});
  EXPECT(scorer.score(picture) == Numbers{explained.at(3).score});
  const ScoreRange range{4, 2};
  EXPECT(range.worst == 4 && range.best == 2 && range.normalize(2.5) == 0.75);
}

void check_clips() {
  const StimulusSet set = read_set("clip");
  const Stimulus& stimulus = set.stimuli.at(0);
  ClipReader opened("frames/%d.exr", ReadOptions(), 8, Monitor());
  ClipReader reader(std::move(opened));
  ClipReader tests("clip/" + stimulus.file);
  EXPECT(reader.fps() == 8 && tests.fps() == 0);
  ClipScorer made({"cvvdp-tm"}, reader.fps(), set.settings.viewing);
  ClipScorer scorer(std::move(made));
  size_t scores = 0;
  while (const auto frame = reader.next()) {
    scores += scorer.add(frame->picture.hdr(), tests.next().value().picture).size();
  }
  EXPECT(scores == 8 && near(scorer.score().at(0), stimulus.scores.at("cvvdp-tm")));
  reader = ClipReader("frames/%d.exr");
  scorer = ClipScorer({"psnr"}, 8);
  EXPECT(reader.next().has_value() && throws<UsageError>([&] { scorer.score(); }));

  const SceneRecord::Length& length = set.scenes.at(0).clip.value();
  EXPECT(length.frames == 8 && length.fps == 8 && length.cuts == std::vector<int>{4});
  const ClipRecord& clip = stimulus.clip.value();
  EXPECT(!clip.encoding.empty() && clip.over_time.ends_with(".csv") && clip.shots.size() == 2);
  const ClipRecord::Shot& shot = clip.shots.at(1);
  EXPECT(shot.first == 4 && shot.frames == 4 && shot.key_frames.at(0) >= 4 && shot.search.has_value());
  EXPECT(shot.parameters.contains("knee") && shot.levels.contains("white") && !shot.sampled_scores.empty());
}

void check_stored_optima() {
  const StimulusSet set = read_set("local/manifest.json");
  EXPECT(set.folder.ends_with("local") && set.version == "0.3.0" && set.failures.empty());
  const MetricRecord& metric = set.metrics.at("cvvdp-tm");
  EXPECT(metric.higher_is_better && metric.unit == "JOD" && !metric.version.empty());
  EXPECT(!metric.citation.empty() && throws<Error>([&] { set.path_of("../room.exr"); }));

  const SceneRecord& scene = set.scenes.at(0);
  EXPECT(scene.name == "room" && scene.path == "room.exr" && scene.fingerprint.size() == 32);
  EXPECT(scene.read.layer.empty() && scene.ref_scale == 1 && !scene.scale_reason.empty());
  EXPECT(!scene.decoding.empty() && scene.width == kWidth && scene.height == kHeight);
  EXPECT(scene.warnings.size() == 1 && scene.blend_ranges.empty() && scene.version.empty());
  EXPECT(scene.baseline_scores.contains("cvvdp-tm") && !scene.maker && !scene.clip);
  const SceneRecord::Files& files = scene.reference.value();
  EXPECT(files.exr.ends_with(".exr") && files.pq.ends_with(".png") && files.preview.ends_with(".jpg"));

  const Stimulus& local = set.stimuli.at(0);
  EXPECT(local.scene == "room" && local.condition == "local-best-cvvdp-tm" && local.operator_name == "local");
  EXPECT(read_image(set.path_of(local.file_to_show())).picture.width() == kWidth);
  EXPECT(local.thumbnail.ends_with(".jpg") && local.parameters.size() == 15 && local.field.size() == 3584);
  EXPECT(local.other_scores.contains("tmqi") && local.same_as.empty() && local.levels.empty());

  const StimulusSet shared = read_set("joint");
  const auto found = std::ranges::find(shared.stimuli, "curve-joint-cvvdp-tm", &Stimulus::condition);
  const JointRecord& joint = shared.stimuli.at(found - shared.stimuli.begin()).joint.value();
  EXPECT(joint.aim == "mean" && joint.scenes == 2 && joint.own == "curve-best-cvvdp-tm");
  EXPECT(joint.loss != 0 && joint.held_out.has_value());
}

void check_stored_contests() {
  const StimulusSet set = read_set("mad");
  const MadRecord& mad = set.stimuli.at(1).mad.value();
  EXPECT(mad.metrics == Names{"tmqi", "gmsd"} && mad.normalization == Normalization::range && !mad.pair);
  const MadRecord::Lead& lead = mad.leads.at(mad.prefers);
  EXPECT(near(lead.gap, mad.gap) && lead.parameters.contains("knee") && lead.search.evaluations > 0);
  EXPECT(mad.ranges.at("gmsd").best < mad.ranges.at("gmsd").worst);
  const MadRecord::Within& within = mad.within.value();
  EXPECT(within.referee == "cvvdp-tm" && within.limit == 2 && within.best > 2 && within.drop <= 2);
  const MadRecord::Distinct& distinct = mad.distinct.value();
  EXPECT(distinct.limit == 4 && distinct.nearest >= 4);

  const MadRecord::Pair& best = set.stimuli.at(3).mad.value().pair.value();
  const MadRecord::Pair& worst = set.stimuli.at(4).mad.value().pair.value();
  EXPECT(best.end == MadRecord::Pair::End::best && worst.end == MadRecord::Pair::End::worst);
  EXPECT(best.held == "gmsd" && best.varied == "tmqi" && best.partner == set.stimuli.at(4).condition);
  EXPECT(best.start == worst.start && near(best.level, 0.4, 0.05) && near(best.deviation, 0, 0.05));
}

void check_stored_compression() {
  const StimulusSet set = read_set("compression");
  const CompressionRecord& jpeg = set.stimuli.at(0).compression.value();
  EXPECT(set.settings.makes_hdr() && jpeg.codec == "jpeg" && jpeg.series == "jpeg");
  EXPECT(jpeg.settings.at("quality") == 30 && near(jpeg.bits_per_pixel, 8.0 * jpeg.bytes / kWidth / kHeight));
  EXPECT(jpeg.primaries == "bt709" && jpeg.coded.ends_with(".jpg"));
  EXPECT(jpeg.pq == set.stimuli.at(0).file_to_show());
}

// The stored scenes are too small for a guide, and have no gain map.
void check_records_that_are_not_stored() {
  const SearchRecord search{"pattern", 9, Stop::flat, {"knee"}, "psnr", {{"tiles", 4, 3, 20}}};
  EXPECT(search.algorithm == "pattern" && search.evaluations == 9 && search.stop == Stop::flat);
  EXPECT(search.on_bounds == Names{"knee"} && search.metric == "psnr");
  const SearchRecord::Guide& guide = search.guides.at(0);
  EXPECT(guide.kind == "tiles" && guide.width == 4 && guide.height == 3 && guide.evaluations == 20);
  const SceneRecord::Maker maker{"a.png", "a.jpg", {{"psnr", 30}}, {{"tmqi", 1}}};
  EXPECT(maker.file == "a.png" && maker.thumbnail == "a.jpg" && maker.scores.at("psnr") == 30);
  EXPECT(maker.other_scores.at("tmqi") == 1);
  EXPECT(name_of(Stop::converged) == "converged" && names_of(Stop::budget).at(1) == "budget");
  EXPECT(name_of(Stop::round_off) == "round-off");
  EXPECT(name_of(Stop::no_free_parameters) == "no free parameters");
}

void check_plans() {
  const Tuning tuning{"generic", {{"knee", 2}}, {{"contrast", Interval{0.5, 1}}}};
  EXPECT(tuning.operator_name == "generic" && tuning.set.at("knee") == 2 && tuning.range.size() == 1);
  const Plan plan{{SceneSource{"room.exr"}},
                  Viewing{.ppd = 60},
                  40,
                  20,
                  16,
                  false,
                  {"psnr"},
                  Normalization::nominal,
                  "pattern",
                  20,
                  2,
                  {GridConditions{"g", tuning, {GridConditions::Axis{"saturation", {0.5, 1}}}, "tmqi"}},
                  {FixedConditions{"f", tuning}},
                  {OptimumConditions{"o", tuning, {"tmqi"}, "worst"}},
                  {MadConditions{"m", tuning, {"tmqi", "psnr"}, true, 2, "gmsd", 4, {0.5}}},
                  true,
                  {CompressConditions{"c", tuning, "gain-map", {{"quality", {70}}}, {"psnr-y"}}},
                  ClipSettings{24, std::vector<int>{4}, 2, true}};
  EXPECT(plan.scenes.size() == 1 && plan.viewing.ppd == 60 && plan.max_width == 40 && plan.max_height == 20);
  EXPECT(plan.bit_depth == 16 && !plan.images && plan.metrics == Names{"psnr"} && plan.exact);
  EXPECT(plan.normalization == Normalization::nominal && plan.algorithm == "pattern");
  EXPECT(plan.budget == 20 && plan.seed == 2 && plan.makes_hdr());
  const GridConditions& grid = plan.grids.at(0);
  EXPECT(grid.name == "g" && grid.tuning.set == tuning.set && grid.base == "tmqi");
  EXPECT(grid.axes.at(0).parameter == "saturation" && grid.axes.at(0).values == Numbers{0.5, 1});
  EXPECT(plan.fixed.at(0).name == "f" && plan.fixed.at(0).tuning.set == tuning.set);
  const OptimumConditions& optimum = plan.optima.at(0);
  EXPECT(optimum.name == "o" && optimum.tuning.set == tuning.set && optimum.metrics == Names{"tmqi"});
  EXPECT(optimum.joint == "worst");
  const MadConditions& mad = plan.mads.at(0);
  EXPECT(mad.name == "m" && mad.tuning.set == tuning.set && mad.metrics.size() == 2 && mad.pairs);
  EXPECT(mad.within == 2 && mad.referee == "gmsd" && mad.distinct == 4 && mad.levels == Numbers{0.5});
  const CompressConditions& coding = plan.compressions.at(0);
  EXPECT(coding.name == "c" && coding.tuning.set == tuning.set && coding.codec == "gain-map");
  EXPECT(coding.settings.at(0).parameter == "quality" && coding.metrics == Names{"psnr-y"});
  const ClipSettings& clip = plan.clip;
  EXPECT(clip.fps == 24 && clip.cuts == std::vector<int>{4} && clip.adapt == 2 && clip.frames);
  EXPECT(default_plan().grids.at(0).axes.size() == 2 && read_plan("plan.toml").mads.at(0).within == 2);
}

void check_new_sets(const Scene& scene) {
  const SetSummary stored = make_set(read_plan("plan.toml"), "mad");
  EXPECT(stored.scenes == 1 && stored.stimuli == 11 && stored.failures.empty());

  Plan plan{.viewing = {.ref_scale = 1}, .metrics = {"corner-code"}, .budget = 20};
  const Optimum best = optimize({.image = scene.image}, "psnr", {"my-linear"}, plan, Monitor());
  EXPECT(best.parameters.at("white") == best.levels.at("white") && best.field.empty());
  EXPECT(best.scores.at("corner-code") == best.picture.codes(0).row(0)[0] && best.search.metric == "psnr");
  EXPECT(best.display.name == kDefaultTestDisplay && best.scene.width == kWidth);
  EXPECT(optimize({"room.exr"}).scores.contains(kDefaultMetric));

  plan.scenes = {{.name = "pixels", .image = scene.image}, {"missing.exr"}};
  plan.grids.push_back({"knees", {}, {{"knee", {1, 2}}}, "psnr"});
  plan.fixed.push_back({"", {"my-linear"}});
  plan.optima.push_back({"", {}, {"tmqi"}});
  plan.mads.push_back({"", {}, {"tmqi", "psnr"}});
  const auto [scenes, stimuli, failures] = make_set(plan, "new", true, Monitor());
  EXPECT(scenes == 1 && stimuli == 5);
  const SceneFailure& failure = failures.at(0);
  EXPECT(failure.scene == "missing" && failure.error.find(failure.path) != std::string::npos);
  EXPECT(failure.conditions.empty());
  const GridRecord grid = read_set("new").stimuli.at(0).grid.value();
  EXPECT(grid.name == "knees" && grid.axes == Names{"knee"} && grid.index == 0 && grid.base == "psnr");

  Plan coding{.scenes = {{"room.exr"}}};
  coding.compressions.push_back({.codec = "jpeg", .settings = {{"quality", {50}}}, .metrics = {"psnr-y"}});
  EXPECT(make_set(coding, "coded").stimuli == 1);
}

}  // namespace

int main() try {
  const Scene scene = read_image("room.exr").picture.hdr();
  const Picture picture = default_picture(scene);
  check_memory_and_threads();
  check_messages();
  check_displays();
  check_files(picture);
  check_operators(scene);
  check_metric_table(scene);
  check_scoring(scene, picture);
  check_clips();
  check_stored_optima();
  check_stored_contests();
  check_stored_compression();
  check_records_that_are_not_stored();
  check_plans();
  check_new_sets(scene);
  return failed_expectations == 0 ? 0 : 1;
} catch (const std::exception& problem) {
  std::printf("failed: %s\n", problem.what());
  return 1;
}
