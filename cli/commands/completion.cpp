#include <fmt/format.h>

#include "tmopt/cli/commands.hpp"
#include "tmopt/cli/console.hpp"
#include "tmopt/cli/viewing_options.hpp"
#include "tmopt/metrics/registry.hpp"
#include "tmopt/optimizer/search.hpp"
#include "tmopt/studies/codecs/codecs.hpp"
#include "tmopt/support/text.hpp"
#include "tmopt/tonemapper/registry.hpp"

namespace tmopt::cli {
namespace {

using Words = std::vector<std::string>;

// Where it offers nothing, the shell offers files. Of a list with commas, it completes the last item.
constexpr const char* kScript = R"(# Completion of tmopt for bash.
_tmopt() {{
  local word=${{COMP_WORDS[COMP_CWORD]}} before=${{COMP_WORDS[COMP_CWORD-1]}} choices= listed=
  if ((COMP_CWORD == 1)); then
    choices='{}'
  elif [[ $word == -* ]]; then
    case ${{COMP_WORDS[1]}} in
{}    esac
  else
    case "${{COMP_WORDS[1]}} $before" in
{}    esac
  fi
  if [[ $word == *,* ]]; then listed=${{word%,*}},; fi
  COMPREPLY=($(compgen -P "$listed" -W "$choices" -- "${{word##*,}}"))
}}
complete -o default -F _tmopt tmopt
)";

template <class Rows>
Words names_of(const Rows& rows) {
  Words names;
  for (const auto& row : rows) {
    if constexpr (requires { row->name; }) {
      names.push_back(row->name);
    } else {
      names.emplace_back(row.name);
    }
  }
  return names;
}

Words values_of(const Option& option) {
  const std::string& flags = option.flags;
  if (flags == "--metric" || flags == "--base" || flags == "--referee") return names_of(all_metrics());
  if (flags == "--operator") return names_of(all_operators());
  if (flags == "--codec") return names_of(all_codecs());
  if (flags == "--algorithm") return names_of(all_algorithms());
  if (flags.ends_with("-colorspace")) return colorspace_names();
  if (option.value_name == "DISPLAY") return names_of(display_presets());
  // As in "range|nominal". Capitals stand for what the user makes up.
  Words values;
  for (const std::string& word : split(option.value_name, '|')) {
    if (!word.empty() && word == lower_case(word)) values.push_back(word);
  }
  return values;
}

std::string branch(const std::string& pattern, const Words& choices) {
  return choices.empty() ? "" : fmt::format("      '{}') choices='{}' ;;\n", pattern, join(choices, " "));
}

// The help of these inputs reads "a, b or c".
Words choices_in(std::string help) { return split(help.replace(help.rfind(" or "), 3, ","), ','); }

int run_completion(const Arguments& arguments, Console& console) {
  const std::string shell = join(arguments.inputs, " ");
  if (shell != "bash") throw UsageError(unknown_name("shell", shell, {"bash"}));
  const std::vector<Command> commands = all_commands();
  std::string flag_branches;
  std::string value_branches =
      branch("list list", choices_in(list_command().inputs_help)) + branch("completion completion", {"bash"});
  for (const Command& command : commands) {
    Words flags = {"--help"};
    for (const Option& option : concatenate({command.options, common_options()})) {
      flags.push_back(split(option.flags, ',').back());
      value_branches += branch(command.name + ' ' + flags.back(), values_of(option));
    }
    flag_branches += branch(command.name, flags);
  }
  console.print_raw(fmt::format(kScript, join(names_of(commands), " ") + " --help --version", flag_branches,
                                value_branches));
  return 0;
}

}  // namespace

Command completion_command() {
  return {.name = "completion",
          .summary = "Print the script that completes tmopt's commands, options and names in a shell",
          .inputs_name = "SHELL",
          .inputs_help = "bash",
          .examples = "tmopt completion bash > ~/.local/share/bash-completion/completions/tmopt",
          .run = run_completion};
}

}  // namespace tmopt::cli
