// What changes a result without being seen in it. Each is a warning, to follow the name of its file.
#pragma once

#include <optional>
#include <vector>

#include "tmopt/engine/scenes/loading.hpp"
#include "tmopt/metrics/choice.hpp"

namespace tmopt {

/// Black bars, pixels outside the display window, and colours that the test display lacks; and light above
/// its display's peak, if one of the metrics does not see that.
std::vector<Message> cautions_for_tone_mapping(const LoadedScene& loaded, const Viewing& viewing,
                                               const std::vector<MetricChoice>& metrics = {});

/// What these metrics do not see of a reference, and its bars.
std::vector<Message> cautions_for_scoring(const LoadedScene& loaded, const Viewing& viewing,
                                          const std::vector<MetricChoice>& metrics);

void warn_of(const std::vector<Message>& cautions, const std::string& label, const Monitor& monitor);

double share_above_peak(const Scene& scene, const Display& display);

/// The share that draws no warning: a few glints, or what its scale is meant to put there.
double usual_share_above_peak(const LoadedScene& reference);

/// If more than `usual_share` of the pixels are above the display's peak. The keys name the options that
/// help.
std::optional<Message> peak_caution(const Scene& scene, const Display& display, double usual_share,
                                    const std::string& display_key, const std::string& scale_key);

/// The names of those that read code values, for a sentence; empty if none does.
std::string code_readers(const std::vector<MetricChoice>& metrics);

}  // namespace tmopt
