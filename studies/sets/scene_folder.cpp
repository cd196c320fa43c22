#include "tmopt/studies/sets/scene_folder.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <filesystem>
#include <nlohmann/json.hpp>

#include "tmopt/imaging/support/error.hpp"
#include "tmopt/imaging/support/text.hpp"
#include "tmopt/studies/sets/stored_set.hpp"

namespace tmopt {
namespace {

namespace fs = std::filesystem;

constexpr const char* kJournalFile = ".journal";
constexpr size_t kMostBytes = size_t{1} << 30;
constexpr size_t kCheckDigits = 8;

// The first line is the identity. Each other is "CHECK file NAME" or "CHECK score VALUE KEY".
struct Journal {
  std::string identity;
  std::set<std::string> files;
  std::map<std::string, double> scores;
  size_t sound_bytes = 0;  // a crash or a full disk can tear the end
};

std::string check_digits(std::string_view line) { return fingerprint(line).substr(0, kCheckDigits); }

Journal read_journal(const fs::path& folder) {
  Journal journal;
  if (!fs::exists(folder / kJournalFile)) return journal;
  const std::string text = read_file(folder / kJournalFile, kMostBytes);
  for (size_t end = text.find('\n'); end != std::string::npos; end = text.find('\n', end + 1)) {
    const std::string line = text.substr(journal.sound_bytes, end - journal.sound_bytes);
    const std::string entry = line.substr(std::min(line.size(), kCheckDigits + 1));
    if (journal.sound_bytes == 0) {
      journal.identity = line;
    } else if (!line.starts_with(check_digits(entry))) {
      break;
    } else if (entry.starts_with("file ")) {
      journal.files.insert(entry.substr(5));
    } else if (const size_t gap = entry.find(' ', 6); gap != std::string::npos) {
      if (const auto score = to_number(entry.substr(6, gap - 6)))
        journal.scores[entry.substr(gap + 1)] = *score;
    }
    journal.sound_bytes = end + 1;
  }
  return journal;
}

bool is_bookkeeping(const std::string& name) { return name == kRecordFile || name == kJournalFile; }

}  // namespace

Json read_record(const std::string& folder) {
  const std::string path = fs::path(folder) / kRecordFile;
  Json record = parse_json(read_file(path, kMostBytes), path);
  for (const char* key : {"identity", "files", "scene", "stimuli", "plots"}) {
    if (!record.contains(key))
      throw Error(
          fmt::format("{} is damaged: it has no '{}'; remove its folder to make the scene again", path, key));
  }
  return record;
}

FolderState inspect_scene_folder(const std::string& folder) {
  const fs::path root = folder;
  if (!fs::exists(fs::symlink_status(root))) return {};
  if (!fs::is_directory(fs::symlink_status(root))) return {"", false, folder};
  Journal journal = read_journal(root);
  FolderState state;
  if (!journal.files.empty()) state.identity = journal.identity;
  if (fs::exists(root / kRecordFile)) {
    const Json record = read_record(folder);
    const auto files = record["files"].get<std::set<std::string>>();
    state.identity = json_for_script(record["identity"]);
    state.finished =
        std::ranges::all_of(files, [&](const std::string& name) { return fs::exists(root / name); });
    journal.files.insert(files.begin(), files.end());
  }
  for (const fs::directory_entry& entry : fs::directory_iterator(root)) {
    const std::string name = entry.path().filename();
    if (!is_bookkeeping(name) && !journal.files.contains(name) && !name.ends_with(kUnfinishedSuffix))
      state.foreign = entry.path();
  }
  if (state.finished) {
    std::error_code read_only;
    fs::remove(root / kJournalFile, read_only);  // left by a crash just after the record was written
  }
  return state;
}

void remove_scene_folder(const std::string& folder) {
  if (!fs::exists(folder)) return;
  for (const fs::path& entry : std::vector<fs::path>(fs::directory_iterator(folder), {})) {
    if (!is_bookkeeping(entry.filename())) fs::remove(entry);
  }
  fs::remove_all(folder);
}

SceneFolder::SceneFolder(std::string folder, const std::string& identity)
    : folder_(std::move(folder)), identity_(identity) {
  make_folder(folder_);
  const std::string path = fs::path(folder_) / kJournalFile;
  Journal journal = read_journal(folder_);
  if (journal.identity != identity) write_file(path, identity + '\n');
  journal_ = std::make_unique<File>(path, File::Mode::append);
  if (journal.identity != identity) return;
  journal_->truncate(journal.sound_bytes);
  earlier_scores_ = std::move(journal.scores);
}

void SceneFolder::append(const std::string& line) {
  const std::scoped_lock lock(lock_);
  journal_->write(fmt::format("{} {}\n", check_digits(line), line));
}

void SceneFolder::log_score(const std::string& key, double score) {
  append(fmt::format("score {} {}", score, key));
}

void SceneFolder::save(const std::string& name, const std::function<std::string()>& bytes) {
  append("file " + name);
  const fs::path path = fs::path(folder_) / name;
  if (!fs::exists(path)) write_file(path, bytes());
  const std::scoped_lock lock(lock_);
  files_.insert(name);
}

void SceneFolder::finish(const Json& record) {
  Json whole = {{"format", kSetFormat}, {"identity", Json::parse(identity_)}, {"files", files_}};
  whole.update(record);
  write_file(fs::path(folder_) / kRecordFile, json_for_script(whole) + '\n');
  fs::remove(fs::path(folder_) / kJournalFile);
}

}  // namespace tmopt
