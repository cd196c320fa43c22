#include "tmopt/engine/output/clip_rendering.hpp"

#include <memory>

#include "tmopt/engine/scoring/running_scores.hpp"
#include "tmopt/engine/scoring/test_scorer.hpp"

namespace tmopt {

RenderedClip render_clip(Footage& footage, ShotSettings shots, const ClipRequest& request,
                         const Monitor& monitor) {
  constexpr double kWritingShare = 0.4;  // of the time
  const ReferenceClip& reference = *footage.reference();
  const double fps = footage.analysis().fps();
  const Window& kept = reference.loaded().kept;
  const ClipOutput output{request.path, test_display(reference.viewing()), request.bit_depth, request.coding,
                          reference.size() != Size{kept.width, kept.height}};
  const std::unique_ptr<ClipWriter> writer =
      request.path.empty() ? nullptr : write_clip(output, reference.clip(), monitor);
  const bool reads_again = !request.criteria.empty() && writer && !writer->is_lossless();
  std::optional<RunningScores> scores;
  if (!request.criteria.empty() && !reads_again)
    scores.emplace(request.criteria, reference.viewing(), fps, reference.label());

  RenderedClip clip{.size = reference.size()};
  const ShotSetting& longest = longest_shot(shots);
  const auto use = [&](int number, const Scene& frame, Picture codes) {
    LoadedTest test{.picture = std::move(codes)};
    if (writer) writer->add(test.picture);
    if (scores) scores->add(frame, test);
    if (number != longest.record.first + longest.record.frames / 2) return;
    clip.poster_reference = frame;
    clip.poster = std::move(test.picture);
  };
  clip.caution = footage.render(shots, writer ? writer->bit_depth() : request.bit_depth, use,
                                share_of(monitor, 0, reads_again ? kWritingShare : 1));
  clip.longest = longest;
  for (const ShotSetting& shot : shots) clip.record.shots.push_back(shot.record);
  if (writer) {
    const ClipWriter::Written written = writer->finish();
    clip.record.encoding = written.encoding;
    clip.bytes = written.bytes;
    clip.size = written.size.value_or(clip.size);
  }
  if (scores) clip.scores = scores->pooled();
  if (reads_again) {
    const Monitor quiet{.on_progress = monitor.on_progress, .should_stop = monitor.should_stop};
    clip.scores = TestScorer(footage.reference(), request.criteria, fps)
                      .score(TestSource{request.path}, Detail::score, share_of(quiet, kWritingShare, 1));
  }
  clip.scores.reference = &reference.loaded();
  clip.scores.require_all_scores();
  return clip;
}

}  // namespace tmopt
