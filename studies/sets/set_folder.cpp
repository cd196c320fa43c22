#include "tmopt/studies/sets/set_folder.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <filesystem>
#include <map>
#include <set>

#include "tmopt/metrics/size_check.hpp"
#include "tmopt/studies/sets/scene_folder.hpp"
#include "tmopt/studies/sets/set_documents.hpp"
#include "tmopt/studies/sets/upgrade.hpp"
#include "tmopt/support/failure.hpp"
#include "tmopt/support/text.hpp"
#include "tmopt/support/version.hpp"

namespace tmopt {
namespace {

namespace fs = std::filesystem;

// Marks a folder as a set, and carries the lock.
constexpr const char* kMarkerFile = ".tmopt-set";

bool is_set_document(std::string name) {
  if (name.ends_with(kUnfinishedSuffix)) name.resize(name.size() - kUnfinishedSuffix.size());
  return name == kMarkerFile || std::ranges::count(kSetDocuments, name) > 0;
}

// Why the results in a scene's folder cannot stay, to follow "was made". `wanted` is null for a scene that
// the run does not name.
std::optional<Message> objection_to(const FolderState& state, const CheckedPlan& plan,
                                    const SetFolder::Wanted* wanted, bool overwrite) {
  const SceneIdentity& stored = *state.identity;
  if (wanted == nullptr && overwrite) return "from a scene that this run does not name";
  const SceneIdentity identity =
      wanted != nullptr
          ? identity_of(plan, *wanted->source, wanted->fingerprint)
          : identity_of(plan, {"", stored.name, stored.ref_scale, stored.read}, stored.fingerprint);
  if (auto change = difference(stored, identity)) return *change;
  if (wanted == nullptr && state.recorded && !covers(stored.settings, plan))
    return "without some of this run's conditions or metrics, and is not named in it; name its file too";
  if (const auto unknown = plan.first_not_resumable()) {
    return "with the " + *unknown + ", whose state cannot be compared with what it was; give it a " +
           mention("version") + " for later runs to go on from";
  }
  // Another version's search need not end where the stimuli that are left did.
  if (wanted != nullptr && state.recorded && !state.finished && stored.version != version())
    return "by tmopt " + stored.version + ", and some of its files are missing; restore them";
  return std::nullopt;
}

// A block that only some scenes gained would fail in every later run, so what can be foreseen is refused.
void check_can_grow(const FolderState& state, const CheckedPlan& plan,
                    const std::vector<SetFolder::Wanted>& wanted) {
  for (const MetricChoice& metric : metrics_behind(plan.criteria))
    check_size(*metric.info, state.size.width, state.size.height);
  for (const SetFolder::Wanted& scene : wanted) {
    if (scene.fingerprint.empty()) throw Error(scene.source->path + " cannot be read; check its path");
  }
}

}  // namespace

SetFolder::SetFolder(std::string path) : path_(std::move(path)) {
  const fs::path marker = fs::path(path_) / kMarkerFile;
  // The marker is looked for last: another run creates it before anything else.
  if (fs::exists(path_) && (!fs::is_directory(path_) || !fs::is_empty(path_)) && !fs::exists(marker)) {
    throw Error(
        path_ +
        " holds something other than a stimulus set, and is left as it is; choose a new or empty folder");
  }
  make_folder(path_);
  lock_ = std::make_unique<File>(marker, File::Mode::append);
  if (!lock_->try_lock())
    throw Error(path_ + " is being written by another run; wait for that to end, or choose another folder");
}

std::string SetFolder::folder_of(const std::string& scene) const {
  return fs::path(path_) / safe_file_name(scene);
}

Plan SetFolder::plan_with(const Plan& asked, bool overwrite, const Monitor& monitor) {
  Plan plan = asked;
  for (const fs::path& folder : std::set<fs::path>(fs::directory_iterator(path_), {})) {
    const FolderState state =
        is_set_document(folder.filename()) ? FolderState() : inspect_scene_folder(folder);
    if (!state.identity) continue;
    const Plan& stored = state.identity->settings;
    const std::optional<Plan> first = as_first_planned(plan, stored);
    const Plan wanted = first.value_or(plan);
    // The blocks of an unfinished scene are not yet the set's.
    if ((overwrite || !state.recorded) && !covers(wanted, stored)) continue;
    SceneIdentity grown = *state.identity;
    grown.settings = with_blocks_of(stored, wanted);
    if (difference(*state.identity, grown)) continue;
    if (first) monitor.note(path_ + " was begun without limits on its MAD stimuli, and goes on without them");
    plan = grown.settings;
  }
  try {
    return CheckedPlan(plan);
  } catch (const Error& problem) {
    clash_ = problem.message();
    return asked;
  }
}

std::vector<std::string> SetFolder::reconcile(const CheckedPlan& plan, const std::vector<Wanted>& wanted,
                                              bool overwrite, const Monitor& monitor) {
  std::map<std::string, const Wanted*> wanted_in;
  for (const Wanted& scene : wanted) wanted_in[safe_file_name(scene.source->name)] = &scene;

  std::vector<std::string> finished;
  std::vector<std::string> useless;
  std::vector<std::string> versions;
  std::optional<Message> conflict;
  std::string foreign;
  for (const fs::path& folder : std::set<fs::path>(fs::directory_iterator(path_), {})) {
    if (is_set_document(folder.filename())) continue;
    const FolderState state = inspect_scene_folder(folder);
    const Wanted* scene = wanted_in[folder.filename()];
    if (!state.foreign.empty()) foreign = state.foreign;
    if (!state.identity) {
      if (scene != nullptr && !state.foreign.empty())
        throw Error(state.foreign +
                    " is in the way, and is left as it is; move it, or choose another folder");
      if (scene == nullptr && state.foreign.empty() && !fs::is_empty(folder)) useless.push_back(folder);
    } else if (scene != nullptr && scene->fingerprint.empty()) {
      continue;  // its failure is reported, and its results wait for the file to come back
    } else if (const auto objection = objection_to(state, plan, scene, overwrite)) {
      useless.push_back(folder);
      conflict = folder.string() + " was made " + *objection;
    } else if (state.finished && folder == folder_of(state.identity->name) &&
               covers(state.identity->settings, plan) && (!state.has_failures || scene == nullptr)) {
      finished.push_back(state.identity->name);
      append_new(versions, {state.identity->version});
    } else if (state.finished) {
      if (covers(state.identity->settings, plan)) continue;
      if (const auto problem = failure_in([&] { check_can_grow(state, plan, wanted); }))
        throw Error(folder.string() + " is left as it is, since it cannot gain what is new: " + *problem);
      monitor.note(folder.string() + " keeps its stimuli, and gains what is new in this run");
    } else if (scene != nullptr && state.identity->version != version() && state.foreign.empty()) {
      monitor.note(fmt::format("{} was begun by tmopt {}, and starts again", folder.string(),
                               state.identity->version));
      useless.push_back(folder);
    } else if (scene != nullptr && state.identity->version != version()) {
      throw Error(state.foreign + " is in the way, and is left as it is; move it, or choose another folder");
    }
  }
  if (conflict && !overwrite) {
    if (clash_) conflict = *conflict + ", and cannot be added to: " + *clash_;
    throw Error(*conflict + "; choose another folder, or pass " + mention("overwrite", "true") +
                " to replace the old results");
  }
  if (conflict && !foreign.empty()) {
    throw Error(fmt::format(
        "{} is not overwritten, because it also holds {}; move that away, or choose another folder", path_,
        foreign));
  }
  if (conflict) {
    for (const char* name : kSetDocuments) fs::remove(fs::path(path_) / name);
  }
  for (const std::string& folder : useless) remove_scene_folder(folder);
  if (!finished.empty()) {
    monitor.note(fmt::format(
        "{}: keeping {} finished {}, made by tmopt {}, with the scales that the manifest gives", path_,
        finished.size(), finished.size() == 1 ? "scene" : "scenes", join(versions, " and ")));
  }
  return finished;
}

void SetFolder::remove_if_unused() {
  if (std::distance(fs::directory_iterator(path_), {}) != 1) return;
  std::error_code in_use;
  fs::remove(fs::path(path_) / kMarkerFile, in_use);
  fs::remove(path_, in_use);
}

}  // namespace tmopt
