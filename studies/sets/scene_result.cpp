#include "tmopt/studies/sets/scene_result.hpp"

#include <fmt/format.h>

#include "tmopt/studies/sets/plan_json.hpp"

namespace tmopt {
namespace {

// In today's form, whichever release stored them.
Json choices_of(const SceneIdentity& identity) {
  Json choices = settings_json(identity.settings);
  choices.update({{"name", identity.name},
                  {"ref_scale", identity.ref_scale ? Json(*identity.ref_scale) : Json()},
                  {"layer", identity.read.layer},
                  {"colorspace", identity.read.colorspace},
                  {"crop", identity.read.crop}});
  // Release 0.1.0 stored every HDR reference display alike. Only HLG changes what one shows.
  Json& display = choices["viewing"]["ref_display"];
  display.erase("primaries");
  if (display["transfer"] == "PQ") display["transfer"] = "HDR";
  return choices;
}

}  // namespace

std::optional<std::string> difference(const SceneIdentity& stored, const SceneIdentity& wanted) {
  if (stored.fingerprint != wanted.fingerprint) return "from another input: the scene's file has changed";
  const Json before = choices_of(stored);
  if (const Json changes = Json::diff(before, choices_of(wanted)); !changes.empty()) {
    const Json& change = changes[0];
    const std::string place = change["path"];
    // A plan has this table only if it differs from the defaults.
    if (place.starts_with("/clip"))
      return fmt::format("with other settings for clips (they were {} and are now {})",
                         before.value("clip", Json("the defaults")).dump(),
                         choices_of(wanted).value("clip", Json("the defaults")).dump());
    if (change["op"] != "replace" || !change["value"].is_primitive())
      return fmt::format("with other settings ({})", place.substr(1, place.find('/', 1) - 1));
    return fmt::format("with other settings ({} was {} and is now {})", place.substr(1),
                       before[Json::json_pointer(place)].dump(), change["value"].dump());
  }
  for (const auto& [name, definition] : wanted.definitions) {
    const Json* earlier = stored.definitions.find(name);
    if (earlier == nullptr || *earlier != definition) return "with another definition of the " + name;
  }
  return std::nullopt;
}

}  // namespace tmopt
