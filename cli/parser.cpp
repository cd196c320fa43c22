// The only file that includes CLI11, which is slow to compile.
#include "tmopt/cli/parser.hpp"

#include <CLI/CLI.hpp>
#include <algorithm>
#include <filesystem>

#include "tmopt/support/error.hpp"
#include "tmopt/support/text.hpp"
#include "tmopt/support/version.hpp"

namespace tmopt::cli {
namespace {

void add_option(CLI::App& parser, const Option& option, const std::string& group) {
  CLI::Option* added = option.value_name.empty()
                           ? parser.add_flag(option.flags)->disable_flag_override()
                           : parser.add_option(option.flags)->type_name(option.value_name);
  added->description(option.help)->group(group);
  if (option.repeatable) added->multi_option_policy(CLI::MultiOptionPolicy::TakeAll);
}

void add_command(CLI::App& program, const Command& command, const std::vector<Option>& common) {
  CLI::App& parser = *program.add_subcommand(command.name, command.summary);
  parser.add_option(command.inputs_name)
      ->description(command.inputs_help)
      ->expected(0, -1)
      ->allow_extra_args();
  for (const Option& option : command.options) add_option(parser, option, "Options");
  for (const Option& option : common) add_option(parser, option, "Common options");
  parser.footer("Examples:\n  " + join(split(command.examples, '\n'), "\n  "));
}

// CLI11 would take an input file for the value that was left out, so the default is written in beforehand.
std::vector<std::string> with_default_choices(std::vector<std::string> words,
                                              const std::vector<Command>& commands) {
  const auto command =
      words.size() > 1 ? std::ranges::find(commands, words[1], &Command::name) : commands.end();
  for (size_t i = 2; command != commands.end() && i < words.size() && words[i] != "--"; ++i) {
    const auto option = std::ranges::find(command->options, words[i], &Option::flags);
    if (option == command->options.end() || option->choices.empty()) continue;
    std::error_code missing;
    const bool has_value = i + 1 < words.size() && (std::ranges::count(option->choices, words[i + 1]) > 0 ||
                                                    (words[i + 1].find_first_of("-./") == std::string::npos &&
                                                     !std::filesystem::exists(words[i + 1], missing)));
    if (!has_value) words[i] += '=' + option->choices[0];
  }
  return words;
}

Arguments collect_arguments(const CLI::App& parser, const Command& command) {
  Arguments arguments;
  std::vector<std::string> flags;
  for (const CLI::Option* option : parser.get_options()) {
    if (option->get_positional()) {
      arguments.inputs = option->results();
      continue;
    }
    flags.push_back("--" + option->get_lnames().front());
    if (option->count() > 0) arguments.options[option->get_lnames().front()] = option->results();
  }
  for (const std::string& word : parser.remaining()) {
    if (word != "--") throw UsageError(unknown_name("option", word.substr(0, word.find('=')), flags));
  }
  if (arguments.inputs.size() < command.least_inputs) {
    throw UsageError(command.name + " needs " + command.inputs_name +
                     ", as in: " + split(command.examples, '\n')[0]);
  }
  return arguments;
}

}  // namespace

std::optional<std::pair<Command, Arguments>> parse_command_line(int argc, const char* const* argv,
                                                                const std::vector<Command>& commands,
                                                                const std::vector<Option>& common) {
  CLI::App program(
      "Finds the tone mapping that a quality metric likes best, and makes and runs studies of it.", "tmopt");
  program.set_version_flag("--version", "tmopt " + std::string(version()));
  program.allow_extras()->require_subcommand(0, 1);
  program.get_formatter()->column_width(36);
  std::vector<std::string> names;
  for (const Command& command : commands) {
    add_command(program, command, common);
    names.push_back(command.name);
  }
  program.footer(
      "Example:\n  tmopt optimize scene.exr -o out\n\n'tmopt COMMAND --help' describes a command.");
  const std::vector<std::string> words = with_default_choices({argv, argv + argc}, commands);
  try {
    program.parse(std::vector(words.rbegin(), words.rend() - 1));
  } catch (const CLI::Success& help) {
    program.exit(help);
    return std::nullopt;
  } catch (const CLI::ParseError& problem) {
    throw UsageError(std::string(problem.what()) + "; see the command's --help");
  }
  if (const auto stray = program.remaining(); !stray.empty()) {
    if (!program.get_subcommands().empty() && std::ranges::count(words, "--") > 0)
      throw UsageError("leave out '--', and write a name that begins with a dash as ./-name");
    if (stray[0].starts_with('-')) throw UsageError("put the command first, and " + stray[0] + " after it");
    throw UsageError(unknown_name("command", stray[0], names));
  }
  for (const Command& command : commands) {
    const CLI::App* parser = program.get_subcommand(command.name);
    if (parser->parsed()) return std::pair(command, collect_arguments(*parser, command));
  }
  throw UsageError("name a command: " + join(names, ", ") + "; see 'tmopt --help'");
}

}  // namespace tmopt::cli
