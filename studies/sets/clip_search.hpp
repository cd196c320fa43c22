#pragma once

#include <map>

#include "tmopt/studies/clips/footage.hpp"
#include "tmopt/studies/sets/collector.hpp"

namespace tmopt {

/// A clip's stimulus before it is rendered and scored.
struct ClipDraft {
  Look look;
  ClipRecord record;
  /// That of its longest shot.
  Draft main;
};

/// The plan's conditions, by name, each searched shot by shot on a few runs of frames. MAD takes the whole
/// clip as one shot, since its contests are between whole stimuli. Adds what the user should be warned of.
std::map<std::string, ClipDraft> search_clip(const CheckedPlan& plan, Footage& footage, SceneStore& store,
                                             const Monitor& monitor, std::vector<Message>& warnings);

/// The record of shots that were not searched, without their levels.
ClipRecord record_of(const Look& look);

}  // namespace tmopt
