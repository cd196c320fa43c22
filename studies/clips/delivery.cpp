#include "tmopt/studies/clips/delivery.hpp"

#include <algorithm>

#include "tmopt/studies/clips/clip_judge.hpp"
#include "tmopt/studies/clips/running_scores.hpp"
#include "tmopt/studies/scoring/viewing.hpp"
#include "tmopt/support/derived_monitors.hpp"

namespace tmopt {
namespace {

int poster_frame(const Survey& survey) {
  const Span longest = std::ranges::max(survey.shots(), {}, &Span::frames);
  return longest.first + longest.frames / 2;
}

}  // namespace

Delivery deliver(Footage& footage, const Look& look, const Order& order, const Monitor& monitor) {
  constexpr double kWritingShare = 0.4;  // of the time
  const ReferenceClip& reference = footage.reference();
  const Viewing& viewing = footage.viewing();
  const double fps = footage.survey().fps();
  const std::unique_ptr<ClipWriter> writer =
      order.path.empty() ? nullptr
                         : write_clip({order.path, test_display(viewing, false), order.bit_depth},
                                      reference.clip(), monitor);
  const bool reads_again = !order.criteria.empty() && writer && !writer->is_lossless();
  std::optional<RunningScores> scores;
  if (!order.criteria.empty() && !reads_again)
    scores.emplace(order.criteria, viewing, fps, reference.label());

  Delivery delivery;
  const int poster = poster_frame(footage.survey());
  const auto use = [&](int number, const Scene& frame, Picture codes) {
    LoadedTest test{.picture = std::move(codes)};
    if (writer) writer->add(test.picture);
    if (scores) scores->add(frame, test);
    if (number != poster) return;
    delivery.poster_reference = frame;
    delivery.poster = std::move(test.picture);
  };
  static_cast<Footage::Rendering&>(delivery) =
      footage.render(look, writer ? writer->bit_depth() : order.bit_depth, use,
                     share_of(monitor, 0, reads_again ? kWritingShare : 1));
  if (writer) static_cast<ClipWriter::Written&>(delivery) = writer->finish();
  if (scores) delivery.verdict = scores->pooled();
  if (reads_again) {
    Monitor quiet = silenced(monitor);
    quiet.on_progress = monitor.on_progress;
    delivery.verdict = score_clip(&reference, {order.path}, order.criteria, viewing, fps, nullptr,
                                  share_of(quiet, kWritingShare, 1));
  }
  if (delivery.verdict) delivery.verdict->require_all_scores();
  return delivery;
}

}  // namespace tmopt
