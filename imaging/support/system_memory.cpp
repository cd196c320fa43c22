#include "tmopt/imaging/support/system_memory.hpp"

#include <sys/resource.h>

#include <algorithm>
#include <cmath>
#include <fstream>
#include <optional>
#include <string>

#include "tmopt/imaging/support/text.hpp"

namespace tmopt {
namespace {

// The number that follows `label` at the start of a line; with no label, the file's first word.
std::optional<double> figure(const std::string& path, const std::string& label = "") {
  std::ifstream file(path);
  for (std::string line; std::getline(file, line);) {
    if (!line.starts_with(label)) continue;
    const std::string_view rest = trim(std::string_view(line).substr(label.size()));
    return to_number(rest.substr(0, rest.find(' ')));
  }
  return std::nullopt;
}

// Any group above ours may hold the limit, as under Slurm. File pages can be dropped, so they count as free.
double group_room(const std::string& root, std::string group, const char* limit_file,
                  const char* used_label) {
  double room = HUGE_VAL;
  for (;; group.erase(group.rfind('/'))) {
    if (const auto limit = figure(root + group + limit_file)) {
      room = std::min(room, *limit - figure(root + group + "/memory.stat", used_label).value_or(0));
    }
    if (group.find('/') == std::string::npos) return room;
  }
}

double control_group_room() {
  double room = HUGE_VAL;
  std::ifstream groups("/proc/self/cgroup");
  for (std::string line; std::getline(groups, line);) {
    const std::vector<std::string> fields = split(line, ':');
    if (fields.size() != 3) continue;
    if (fields[1].empty())
      room = std::min(room, group_room("/sys/fs/cgroup", fields[2], "/memory.max", "anon "));
    if (fields[1] == "memory") {
      room = std::min(room,
                      group_room("/sys/fs/cgroup/memory", fields[2], "/memory.limit_in_bytes", "total_rss "));
    }
  }
  return room;
}

}  // namespace

double available_memory() {
  double room =
      std::min(control_group_room(), 1024 * figure("/proc/meminfo", "MemAvailable:").value_or(HUGE_VAL));
  for (const auto& [resource, label] : {std::pair(RLIMIT_AS, "VmSize:"), std::pair(RLIMIT_DATA, "VmData:")}) {
    rlimit limit{};
    if (getrlimit(resource, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY) continue;
    room = std::min(
        room, static_cast<double>(limit.rlim_cur) - 1024 * figure("/proc/self/status", label).value_or(0));
  }
  return std::max(room, 0.0);
}

}  // namespace tmopt
