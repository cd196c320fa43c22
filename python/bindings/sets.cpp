// Plans, and the making of stimulus sets here or on other machines.
#include "bindings.hpp"
#include "documents.hpp"
#include "tmopt/studies/search/criterion.hpp"
#include "tmopt/studies/sets/conditions.hpp"
#include "tmopt/studies/sets/set_writer.hpp"

namespace tmopt::python {
namespace {

// The number of scenes in the set, and the error of each that is not.
std::pair<size_t, std::vector<OsText>> outcome_of(const SetSummary& summary) {
  std::vector<OsText> errors;
  errors.reserve(summary.failures.size());
  for (const SceneFailure& failure : summary.failures) errors.push_back({failure.error});
  return {summary.scenes, errors};
}

// The axes have values only if they are the default ones.
auto sweep_defaults(const std::string& operator_name, const std::vector<std::string>& parameters,
                    const std::string& base) {
  std::vector<GridConditions::Axis> named;
  named.reserve(parameters.size());
  for (const std::string& parameter : parameters) named.push_back({parameter, {}});
  const GridConditions grid = sweep_grid({operator_name}, named, base);
  const nb::dict axes;
  for (const GridConditions::Axis& axis : grid.axes) axes[axis.parameter.c_str()] = axis.values;
  return std::pair(axes, grid.base);
}

// The folder's lock must end with the run, even if a traceback keeps this object.
struct Writer {
  SetWriter& open() { return writer.value(); }
  std::optional<SetWriter> writer;
};

void adopt(Writer& self, size_t scene, const nb::dict& files) {
  std::map<std::string, std::string> contents;
  for (const auto& [name, value] : files) {
    const auto bytes = nb::cast<nb::bytes>(value);
    contents[nb::cast<std::string>(name)].assign(bytes.c_str(), bytes.size());
  }
  const nb::gil_scoped_release released;
  self.open().adopt(scene, contents);
}

}  // namespace

void bind_sets(nb::module_& module) {
  nb::class_<Plan>(module, "Plan")
      .def("__init__", [](Plan* self, const std::string& text) { new (self) Plan(parse_plan(text)); })
      .def("add_scene", [](Plan& self, const SceneSource& scene) { self.scenes.push_back(scene); })
      .def("scenes", [](const Plan& self) { return self.scenes; })
      .def("settings", settings_text)
      .def("metrics", [](const Plan& self) { return metrics_behind(scored_criteria(self)); })
      .def("operators", needed_operators);
  module.def("default_plan", default_plan);
  module.def(
      "read_plan", [](const OsText& path) { return read_plan(path.bytes); }, WithoutGil());
  module.def("sweep_defaults", sweep_defaults);
  module.def(
      "make_set",
      [](const Monitor& monitor, const Plan& plan, const OsText& folder, bool overwrite) {
        return outcome_of(make_set(plan, folder.bytes, overwrite, monitor));
      },
      WithoutGil());

  nb::class_<Writer>(module, "Writer")
      .def(
          "__init__",
          [](Writer* self, const Monitor& monitor, const Plan& plan, const OsText& folder, bool overwrite) {
            new (self)
                Writer{std::optional<SetWriter>(std::in_place, plan, folder.bytes, overwrite, monitor)};
          },
          WithoutGil())
      .def("pending", [](Writer& self) { return self.open().pending(); })
      .def("scene", [](Writer& self, size_t scene) { return self.open().plan().scenes.at(scene); })
      .def("adopt", adopt)
      .def("fail",
           [](Writer& self, size_t scene, const OsText& error) { self.open().fail(scene, error.bytes); })
      .def(
          "finish", [](Writer& self) { return outcome_of(self.open().finish()); }, WithoutGil())
      .def("close", [](Writer& self) { self.writer.reset(); });
}

}  // namespace tmopt::python
