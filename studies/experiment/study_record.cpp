#include "tmopt/studies/experiment/study_record.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <filesystem>
#include <nlohmann/json.hpp>
#include <random>

#include "tmopt/support/json.hpp"
#include "tmopt/support/text.hpp"

namespace tmopt {
namespace {

namespace fs = std::filesystem;

constexpr int kRecordFormat = 1;
constexpr size_t kTokenDigits = 32;
constexpr size_t kMostBytes = size_t{1} << 20U;

std::string new_token() {
  std::random_device entropy;
  std::string token;
  while (token.size() < kTokenDigits) token += fmt::format("{:08x}", entropy());
  return token;
}

bool is_token(const Json& value) {
  if (!value.is_string()) return false;
  const auto& text = value.get_ref<const std::string&>();
  return text.size() == kTokenDigits && text.find_first_not_of("0123456789abcdef") == std::string::npos;
}

Json read_record(const std::string& path) {
  Json record = parse_json(read_file(path, kMostBytes), path);
  if (!record.is_object() || record["format"] != kRecordFormat || !is_token(record["token"]) ||
      !record["settings"].is_object()) {
    throw Error(path + " is damaged, or from a newer tmopt; delete it, which changes only the link");
  }
  return record;
}

Json settings_of(const ExperimentOptions& options, const std::string& manifest) {
  Json settings{{"set", manifest},
                {"design", options.design == PairDesign::asap ? "asap" : "full"},
                {"trials", options.trials},
                {"reference", options.reference},
                {"time_limit", options.time_limit},
                {"instructions", options.instructions},
                {"seed", options.seed}};
  // Only if given, so that a record from before these options still matches.
  if (!options.consent.empty()) settings["consent"] = fingerprint(options.consent);
  if (options.schedule.minutes) settings["minutes"] = *options.schedule.minutes;
  if (options.schedule.pace) settings["pace"] = *options.schedule.pace;
  if (options.schedule.break_every) settings["break_every"] = *options.schedule.break_every;
  return settings;
}

}  // namespace

std::string keep_study_record(const ExperimentOptions& options, const std::vector<std::string>& manifests,
                              bool under_way, const Monitor& monitor) {
  const std::string path = options.answers + ".study.json";
  Json record{{"format", kRecordFormat}, {"token", new_token()}};
  const Json settings = settings_of(options, manifests.back());
  if (fs::exists(path)) {
    record = read_record(path);
    Json before = record["settings"];
    if (std::ranges::count(manifests, before["set"], [](const std::string& each) { return Json(each); }) > 0)
      before["set"] = manifests.back();
    Json either = settings;
    either.update(before);
    std::vector<std::string> changed;
    for (const auto& [name, value] : either.items()) {
      if (before.value(name, Json()) != settings.value(name, Json())) changed.push_back(name);
    }
    if (under_way && !changed.empty()) {
      monitor.warn(
          fmt::format("the answers in {} were given with other settings ({}); for a new study, stop and "
                      "choose another file with ",
                      options.answers, join(changed, ", ")) +
          mention("out"));
    }
  }
  record["settings"] = settings;
  write_private_record(path, json_text(record));
  return record["token"];
}

void write_private_record(const std::string& path, std::string_view text) {
  write_file(path, text);
  std::error_code no_permissions_here;
  fs::permissions(path, fs::perms::owner_read | fs::perms::owner_write, no_permissions_here);
}

}  // namespace tmopt
