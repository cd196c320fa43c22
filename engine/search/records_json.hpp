#pragma once

#include "tmopt/engine/search/records.hpp"
#include "tmopt/support/json_fields.hpp"

namespace tmopt {

inline void list_fields(Fields& fields, RefereeRecord& within) {
  fields("referee", within.referee);
  fields("limit", within.limit);
  fields("best", within.best);
  fields("drop", within.drop);
}

inline void list_fields(Fields& fields, SearchRecord::Guide& guide) {
  fields("kind", guide.kind);
  fields("width", guide.width);
  fields("height", guide.height);
  fields("evaluations", guide.evaluations);
}

inline void list_fields(Fields& fields, SearchRecord& search) {
  fields("algorithm", search.algorithm);
  fields("evaluations", search.evaluations);
  fields("stop", search.stop);
  fields("on_bounds", search.on_bounds);
  fields.if_any("metric", search.metric);
  fields.if_any("guides", search.guides);
  fields.if_any("within", search.within);
}

inline void list_fields(Fields& fields, ClipRecord::Shot& shot) {
  fields.required("first", shot.first);
  fields.required("frames", shot.frames);
  fields.required("key_frames", shot.key_frames);
  fields.if_any("key_gain", shot.key_gain);
  fields.required("parameters", shot.parameters);
  fields.if_any("levels", shot.levels);
  fields.if_any("sampled_scores", shot.sampled_scores);
  fields.if_any("search", shot.search);
}

inline void list_fields(Fields& fields, ClipRecord& clip) {
  fields.required("shots", clip.shots);
  fields.if_any("encoding", clip.encoding);
  fields.if_any("over_time", clip.over_time);
}

}  // namespace tmopt
