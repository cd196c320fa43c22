#include "tmopt/studies/scoring/file_scores.hpp"

#include "tmopt/metrics/registry.hpp"
#include "tmopt/studies/scoring/viewing.hpp"

namespace tmopt {

LoadedTest saved_picture(std::string_view bytes, const std::string& name, const std::string& rendition,
                         const Viewing& viewing) {
  std::vector<Message> warnings;
  return fit_to_display(decode_bytes(bytes, name, {.rendition = rendition}, SceneIf::tagged_hdr, warnings),
                        {name}, viewing, 1, {});
}

double score_against(const Scene& scene, const Viewing& viewing, const Criterion& criterion,
                     const ScoreRanges& ranges, const LoadedTest& test) {
  Named<double> scores;
  for (const auto& [metric, weight] : criterion.terms) {
    const Picture& picture = test.seen_by(metric);
    Reference reference = make_reference(scene, viewing, test.hdr);
    widen_for(picture, reference);
    check_test(*metric.info, reference, picture);
    scores[metric.name] = metric.prepare(reference)->score(picture);
  }
  return criterion.value(scores, ranges);
}

}  // namespace tmopt
