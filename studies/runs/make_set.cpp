#include "tmopt/studies/runs/make_set.hpp"

#include "tmopt/studies/runs/set_run.hpp"

namespace tmopt {

SetSummary make_set(const Plan& plan, const std::string& folder, bool overwrite, const Monitor& monitor) {
  const StimulusSet set = run_plan(plan, folder, overwrite, monitor).set;
  return {set.scenes.size(), set.stimuli.size(), set.failures};
}

}  // namespace tmopt
