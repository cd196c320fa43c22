#include "tmopt/studies/sets/set_writer.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <filesystem>
#include <nlohmann/json.hpp>
#include <set>

#include "tmopt/imaging/support/parallel.hpp"
#include "tmopt/imaging/support/text.hpp"
#include "tmopt/imaging/support/version.hpp"
#include "tmopt/metrics/registry.hpp"
#include "tmopt/studies/scoring/loading.hpp"
#include "tmopt/studies/search/criterion.hpp"
#include "tmopt/studies/sets/conditions.hpp"
#include "tmopt/studies/sets/plan_json.hpp"
#include "tmopt/studies/sets/scene_folder.hpp"
#include "tmopt/studies/sets/scene_run.hpp"
#include "tmopt/studies/sets/set_documents.hpp"
#include "tmopt/tonemapper/registry.hpp"

namespace tmopt {
namespace {

namespace fs = std::filesystem;

// Marks a folder as a set, and carries the lock.
constexpr const char* kMarkerFile = ".tmopt-set";

// Names that differ only in case would share a folder on some systems.
void name_uniquely(std::vector<SceneSource>& scenes) {
  std::set<std::string> taken;
  for (SceneSource& scene : scenes) {
    std::string wanted = scene.name.empty() ? fs::path(scene.path).stem().string() : scene.name;
    // As the manifest will hold it, where bytes that are not UTF-8 are replaced.
    wanted = wanted.empty() ? "scene" : Json::parse(json_text(wanted)).get<std::string>();
    scene.name = wanted;
    for (int number = 2; !taken.insert(lower_case(scene.name)).second; ++number)
      scene.name = fmt::format("{}-{}", wanted, number);
  }
}

// Users' own metrics and operators can change while their names and tmopt's version stay the same.
Json definitions_of(const Plan& plan) {
  Json definitions = Json::object();
  for (const std::string& name : metrics_behind(scored_criteria(plan))) {
    const MetricInfo& info = find_metric(name);
    definitions["metric " + info.name] = {info.version, info.worst, info.best};
  }
  for (const std::string& name : needed_operators(plan)) {
    const OperatorInfo& info = find_operator(name);
    Json& definition = definitions["operator " + name] = Json::array({info.citation});
    for (const Parameter& parameter : info.parameters)
      definition.push_back(
          {parameter.name, parameter.default_value, parameter.range.low, parameter.range.high});
  }
  return definitions;
}

// What differs between two identities, in words.
std::string difference(const std::string& stored_text, const std::string& wanted_text) {
  const Json stored = Json::parse(stored_text, nullptr, false);
  const Json changes = Json::diff(stored, Json::parse(wanted_text));
  const std::string place = changes.empty() ? "" : changes[0]["path"].get<std::string>();
  if (place == "/fingerprint") return "from another input: the scene's file has changed";
  if (place == "/version") return "by tmopt " + stored["version"].dump();
  if (place.starts_with("/definitions/")) return "with another definition of the " + split(place, '/')[2];
  const bool replaced =
      !changes.empty() && changes[0]["op"] == "replace" && changes[0]["value"].is_primitive();
  const std::string setting =
      place.starts_with("/settings/") ? place.substr(10) : place.substr(std::min<size_t>(1, place.size()));
  if (!replaced) return fmt::format("with other settings ({})", setting.substr(0, setting.find('/')));
  return fmt::format("with other settings ({} was {} and is now {})", setting,
                     stored[Json::json_pointer(place)].dump(), changes[0]["value"].dump());
}

bool is_set_document(std::string name) {
  if (name.ends_with(kUnfinishedSuffix)) name.resize(name.size() - kUnfinishedSuffix.size());
  return name == kMarkerFile || std::ranges::count(kSetDocuments, name) > 0;
}

}  // namespace

SetWriter::SetWriter(Plan plan, std::string folder, bool overwrite, Monitor monitor)
    : plan_(std::move(plan)), folder_(std::move(folder)), monitor_(std::move(monitor)) {
  check_plan(plan_);
  plan_.scenes = expand_folders(plan_.scenes, monitor_);
  if (plan_.scenes.empty()) throw UsageError("no scene is named; give HDR files or folders");
  name_uniquely(plan_.scenes);
  entries_.resize(plan_.scenes.size());
  parallel_for(static_cast<int>(entries_.size()), [&](int i) {
    monitor_.throw_if_stopped();
    try {
      entries_[i].fingerprint = fingerprint_of(plan_.scenes[i]);
    } catch (const Error& problem) {
      entries_[i].error = problem.what();
    }
  });
  if (pending().empty()) return;
  try {
    lock_folder();
    reconcile(overwrite);
  } catch (const fs::filesystem_error& problem) {
    throw Error(fmt::format("cannot use {}: {}; check its permissions", problem.path1().string(),
                            problem.code().message()));
  }
}

std::string SetWriter::folder_of(size_t scene) const {
  return fs::path(folder_) / safe_file_name(plan_.scenes[scene].name);
}

// The path is left out, so that a run can go on after its input has been moved.
std::string SetWriter::identity_of(size_t scene) const {
  const SceneSource& source = plan_.scenes[scene];
  return json_for_script({{"version", version()},
                          {"fingerprint", entries_[scene].fingerprint},
                          {"name", source.name},
                          {"ref_scale", source.ref_scale ? Json(*source.ref_scale) : Json()},
                          {"layer", source.read.layer},
                          {"colorspace", source.read.colorspace},
                          {"settings", settings_json(plan_)},
                          {"definitions", definitions_of(plan_)}});
}

void SetWriter::lock_folder() {
  const fs::path marker = fs::path(folder_) / kMarkerFile;
  // The marker is looked for last: another run creates it before anything else.
  if (fs::exists(folder_) && (!fs::is_directory(folder_) || !fs::is_empty(folder_)) && !fs::exists(marker)) {
    throw Error(
        folder_ +
        " holds something other than a stimulus set, and is left as it is; choose a new or empty folder");
  }
  make_folder(folder_);
  lock_ = std::make_unique<File>(marker, File::Mode::append);
  if (!lock_->try_lock())
    throw Error(folder_ + " is being written by another run; wait for that to end, or choose another folder");
}

void SetWriter::reconcile(bool overwrite) {
  std::map<std::string, size_t> scene_in;
  for (size_t i = 0; i < entries_.size(); ++i) scene_in[safe_file_name(plan_.scenes[i].name)] = i;
  std::vector<std::string> stale;
  std::vector<std::string> empty;
  std::string conflict;
  std::string foreign;
  for (const fs::path& path : std::set<fs::path>(fs::directory_iterator(folder_), {})) {
    if (is_set_document(path.filename())) continue;
    const FolderState state = inspect_scene_folder(path);
    const auto scene = scene_in.find(path.filename());
    const bool wanted = scene != scene_in.end();
    if (!state.foreign.empty()) foreign = state.foreign;
    if (state.identity.empty()) {
      if (wanted && !state.foreign.empty())
        throw Error(state.foreign +
                    " is in the way, and is left as it is; move it, or choose another folder");
      if (!wanted && state.foreign.empty() && !fs::is_empty(path)) empty.push_back(path);
    } else if (wanted && state.identity == identity_of(scene->second)) {
      entries_[scene->second].finished = state.finished;
    } else if (!wanted || entries_[scene->second].error.empty()) {
      stale.push_back(path);
      conflict = fmt::format("{} was made {}", path.string(),
                             wanted ? difference(state.identity, identity_of(scene->second))
                                    : "from a scene that this run does not name");
    }
  }
  if (!stale.empty() && !overwrite)
    throw Error(conflict + "; choose another folder, or pass --overwrite to replace the old results");
  if (!stale.empty() && !foreign.empty()) {
    throw Error(fmt::format(
        "{} is not overwritten, because it also holds {}; move that away, or choose another folder", folder_,
        foreign));
  }
  if (!stale.empty()) {
    for (const char* name : kSetDocuments) fs::remove(fs::path(folder_) / name);
  }
  for (const auto* folders : {&stale, &empty}) {
    for (const std::string& path : *folders) remove_scene_folder(path);
  }
  const auto done = std::ranges::count(entries_, true, &Entry::finished);
  if (done > 0)
    monitor_.note(fmt::format("{}: {} of {} scenes are already done, with the scales that the manifest gives",
                              folder_, done, entries_.size()));
}

std::vector<size_t> SetWriter::pending() const {
  std::vector<size_t> scenes;
  for (size_t i = 0; i < entries_.size(); ++i) {
    if (!entries_[i].finished && entries_[i].error.empty()) scenes.push_back(i);
  }
  return scenes;
}

void SetWriter::make(size_t scene, const Monitor& monitor) {
  try {
    run_scene(plan_, plan_.scenes[scene], folder_of(scene), identity_of(scene), monitor);
    entries_[scene].finished = true;
  } catch (const UsageError&) {
    throw;
  } catch (const Error& problem) {
    fail(scene, problem.what());
  } catch (const std::bad_alloc&) {
    fail(scene, "out of memory; use fewer --threads or a smaller --size");
  }
  release_scratch();  // the next scene has another size
}

void SetWriter::adopt(size_t scene, const std::map<std::string, std::string>& files) {
  const std::string label = label_of(plan_.scenes.at(scene));
  const Json record =
      parse_json(files.contains(kRecordFile) ? files.at(kRecordFile) : "", "the record of " + label);
  const std::string identity = json_for_script(record.at("identity"));
  if (identity != identity_of(scene)) {
    return fail(scene, fmt::format("a worker made it {}; give all machines the same files and version",
                                   difference(identity, identity_of(scene))));
  }
  SceneFolder folder(folder_of(scene), identity);
  for (const std::string& name : record.at("files").get<std::vector<std::string>>()) {
    if (name.find('/') != std::string::npos || name.starts_with('.') || !files.contains(name)) {
      throw Error(fmt::format(
          "the record of {} names '{}', which is not one of its files; make the scene again", label, name));
    }
    folder.save(name, [&] { return files.at(name); });
  }
  folder.finish(record);
  entries_[scene].finished = true;
}

void SetWriter::fail(size_t scene, const std::string& error) {
  const std::string label = label_of(plan_.scenes.at(scene));
  entries_[scene].error = error.find(label) == std::string::npos ? label + ": " + error : error;
}

SetSummary SetWriter::finish() {
  SetSummary summary;
  std::vector<const SceneSource*> finished;
  for (size_t i = 0; i < entries_.size(); ++i) {
    const SceneSource& scene = plan_.scenes[i];
    if (entries_[i].finished) finished.push_back(&scene);
    if (!entries_[i].error.empty()) summary.failures.push_back({scene.name, scene.path, entries_[i].error});
  }
  if (!pending().empty()) throw std::logic_error("a set cannot be finished while scenes are pending");
  summary.scenes = finished.size();
  if (!finished.empty()) {
    summary.stimuli = write_set_documents(folder_, plan_, finished, summary.failures);
  } else if (lock_ && std::distance(fs::directory_iterator(folder_), {}) == 1) {
    std::error_code in_use;
    fs::remove(fs::path(folder_) / kMarkerFile, in_use);
    fs::remove(folder_, in_use);
  }
  return summary;
}

}  // namespace tmopt
