// Reading, tone mapping and scoring single pictures.
#include <nanobind/stl/tuple.h>

#include "arrays.hpp"
#include "documents.hpp"
#include "tmopt/imaging/demo/room.hpp"
#include "tmopt/imaging/formats/limits.hpp"
#include "tmopt/imaging/formats/repair.hpp"
#include "tmopt/imaging/formats/write.hpp"
#include "tmopt/imaging/support/files.hpp"
#include "tmopt/imaging/support/text.hpp"
#include "tmopt/studies/scoring/scorer.hpp"
#include "tmopt/studies/scoring/viewing.hpp"
#include "tmopt/studies/search/criterion.hpp"
#include "tmopt/studies/sets/conditions.hpp"
#include "tmopt/studies/sets/tone_map.hpp"

namespace tmopt::python {
namespace {

Picture light_from(const Monitor& monitor, const RgbArray<float>& array, const std::string& label,
                   double scale, bool pq) {
  check_scale(scale);
  Image image = to_image(array);
  formats::Repairs repairs(array.stride(2) == 0);
  repairs.make_light(image);
  if (!repairs.summary().empty()) monitor.warn(label + ": " + repairs.summary());
  return Picture(Scene{std::make_shared<Image>(std::move(image)), scale, pq});
}

// Python knows a transfer function by its name.
Transfer transfer_named(const std::string& name) {
  const auto power = to_number(name);
  return power ? Transfer{Transfer::Kind::power, *power} : Transfer{};
}

void bind_pixels(nb::module_& module) {
  nb::class_<Picture>(module, "Picture").def("array", nb::overload_cast<const Picture&>(to_array));
  module.def("codes", nb::overload_cast<const RgbArray<uint8_t>&>(to_picture), nb::arg().noconvert(),
             WithoutGil());
  module.def("codes", nb::overload_cast<const RgbArray<uint16_t>&>(to_picture), nb::arg().noconvert(),
             WithoutGil());
  module.def("light", light_from, WithoutGil());
  module.def(
      "room",
      [](int64_t width, int64_t height) {
        check_image_size(width, height);
        return Picture(
            Scene{std::make_shared<Image>(room_scene(static_cast<int>(width), static_cast<int>(height)))});
      },
      WithoutGil());
  module.def("png", [](const Picture& picture, const std::string& transfer) {
    std::string bytes;
    {
      const nb::gil_scoped_release released;
      bytes = encode_png(picture, transfer_named(transfer));
    }
    return nb::bytes(bytes.data(), bytes.size());
  });
}

void bind_scenes(nb::module_& module) {
  nb::class_<SceneSource>(module, "Source")
      .def("__init__",
           [](SceneSource* self, const OsText& path, const OsText& name, std::optional<double> ref_scale,
              const std::string& layer, const std::string& colorspace) {
             check_scale(ref_scale);
             new (self) SceneSource{path.bytes, name.bytes, ref_scale, {layer, colorspace}};
           })
      .def("use_pixels", [](SceneSource& self, const Picture& light) { self.image = light.hdr().image; })
      .def("pixels", [](const SceneSource& self) { return self.image ? to_array(*self.image) : nb::none(); })
      .def("fields", [](const SceneSource& self) {
        return std::tuple(OsText{self.path}, OsText{self.name}, self.ref_scale, self.read.layer,
                          self.read.colorspace);
      });
  nb::class_<Viewing>(module, "Viewing").def("__init__", [](Viewing* self, const std::string& text) {
    new (self) Viewing(parse_viewing(text));
  });
  module.def(
      "read",
      [](const Monitor& monitor, const SceneSource& source) {
        ImageFile file = read_and_warn(source.path, source.read, monitor);
        const bool pq = file.picture.is_hdr() && file.picture.hdr().pq;
        return std::tuple(std::move(file.picture), file.stated_scale, pq, file.stated_transfer);
      },
      WithoutGil());
  module.def(
      "info",
      [](const Monitor& monitor, const SceneSource& source, const Viewing& viewing) {
        return info_text(source, viewing, monitor);
      },
      WithoutGil());
  module.def(
      "tone_map",
      [](const Monitor& monitor, const Plan& plan, const SceneSource& source, const OsText& out) {
        ToneMapped result = tone_map(
            {source, plan.viewing, frame_of(plan), plan.bit_depth, Space(plan.fixed.at(0).tuning).defaults()},
            monitor);
        monitor.throw_if_stopped();
        if (!out.bytes.empty()) write_file(out.bytes, encode_png(result.picture, result.transfer));
        return std::pair(std::move(result.picture), result.transfer.name());
      },
      WithoutGil());
}

// For each metric: its score, and its parts and maps by name.
nb::list explain(const Scorer& scorer, const Picture& test, bool with_maps) {
  std::vector<Explanation> explanations;
  {
    const nb::gil_scoped_release released;
    explanations = scorer.explain(test, with_maps);
  }
  nb::list results;
  for (const Explanation& explanation : explanations) {
    const nb::dict parts;
    const nb::dict maps;
    for (const Explanation::Part& part : explanation.parts) parts[part.name.c_str()] = part.value;
    for (const Explanation::Map& map : explanation.maps) maps[map.name.c_str()] = to_array({&map.values, 1});
    results.append(nb::make_tuple(explanation.score, parts, maps));
  }
  return results;
}

void bind_scoring(nb::module_& module) {
  nb::class_<Scorer>(module, "Scorer")
      .def(
          "__init__",
          [](Scorer* self, const Monitor& monitor, const std::vector<SceneSource>& references,
             const std::vector<std::string>& metrics, const Viewing& viewing, const std::string& normalize) {
            new (self) Scorer(references.empty() ? std::nullopt : std::optional(references[0]), metrics,
                              viewing, parse_normalization(normalize), monitor);
          },
          WithoutGil())
      .def("scale", [](const Scorer& self) { return self.scene().scale; })
      .def("explain", explain);
  module.def(
      "load_test",
      [](const Monitor& monitor, const SceneSource& test, const Viewing& viewing, double reference_scale) {
        return load_test(test.path, test.read, viewing, test.ref_scale, reference_scale, monitor).picture;
      },
      WithoutGil());
  module.def("metrics_behind",
             [](const std::vector<std::string>& criteria) { return metrics_behind(criteria); });
}

}  // namespace

void bind_pictures(nb::module_& module) {
  bind_pixels(module);
  bind_scenes(module);
  bind_scoring(module);
}

}  // namespace tmopt::python
