#include "tmopt/cli/commands.hpp"
#include "tmopt/cli/set_options.hpp"
#include "tmopt/cli/viewing_options.hpp"

namespace tmopt::cli {

Command mad_command() {
  return set_command(
      "mad", "Find the pictures on which two metrics disagree most",
      concatenate(
          {{{"--metric", "A,B[,C...]", "Each two of these compete", true},
            {"--pairs", "", "Make pairs that one metric cannot tell apart and the other ranks far apart"}},
           operator_options(),
           {range_option()}}),
      "tmopt mad desk.exr -o out --metric tmqi,cvvdp-tm,fsitm\n"
      "tmopt mad desk.exr -o pairs --metric tmqi,cvvdp-tm --pairs",
      [](const Arguments& arguments) {
        Plan plan;
        plan.mads = {{"", tuning_from(arguments), metrics_from(arguments, {}), arguments.has("pairs")}};
        return plan;
      });
}

}  // namespace tmopt::cli
