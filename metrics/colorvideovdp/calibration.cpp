#include "tmopt/metrics/colorvideovdp/calibration.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <nlohmann/json.hpp>
#include <span>

#include "tmopt/support/error.hpp"
#include "tmopt/support/files.hpp"
#include "tmopt/support/json.hpp"
#include "tmopt/support/text.hpp"
#include "tmopt/support/text_file.hpp"

namespace tmopt::colorvideovdp {
namespace {

struct Constant {
  const char* key;
  std::span<double> values;
  double least;
  double most;
};

// The limits keep the kernels' powers within a float. A power of masking must be above 1, or its slope would
// not be 0 where there is no contrast.
std::vector<Constant> constants_of(Calibration& own) {
  return {{"sensitivity_correction", {&own.sensitivity_decibels, 1}, -60, 20},
          {"mask_c", {&own.log10_mask_gain, 1}, -6, 1},
          {"mask_q", own.mask_powers, 1.001, 5},
          {"xcm_weights", own.log2_cross_masking, -100, 10},
          {"mask_p", {&own.difference_power, 1}, 1.001, 5},
          {"d_max", {&own.log10_most_difference, 1}, 0, 6},
          {"ch_chrom_w", {&own.chromatic_weight, 1}, 0, 1000},
          {"ch_trans_w", {&own.transient_weight, 1}, 0, 1000},
          {"baseband_weight", own.base_weights, 0, 1000},
          {"image_int", {&own.still_gain, 1}, 0.001, 1000},
          {"jod_a", {&own.jod_gain, 1}, 1e-6, 1000},
          {"jod_exp", {&own.jod_power, 1}, 0.01, 4},
          {"beta_tf", own.temporal_powers, 0.01, 4},
          {"sigma_tf", own.temporal_widths, 0.001, 1000}};
}

// What the keys that choose a form of the model must say, if they are there.
Json own_form(Adaptation adaptation) {
  return {{"masking_model", "mult-mutual"},
          {"xchannel_masking", "on"},
          {"dclamp_type", "soft"},
          {"pu_dilate", 3},
          {"local_adapt", "gpyr"},
          {"contrast", "weber_g1"},
          {"csf", "weber_fixed_size"},
          {"csf_sigma", -1.5},
          {"beta", 2},
          {"beta_t", 2},
          {"beta_tch", 4},
          {"beta_sch", 4},
          {"filter_len", -1},
          {"temp_filter", "default"},
          {"Bloch_int", "off"},
          {"temporal_padding", "replicate"},
          {"lum_adapt_reference", adaptation == Adaptation::to_reference}};
}

// The authors' retrained file says these. Their release 0.5.7 reads none of them from a file either.
bool is_passed_over(const std::string& key, const Json& value) {
  return key == "lum_adapt_reference"
             ? value == false
             : (key == "temporal_padding" || key == "spatial_padding") && value == "symmetric";
}

// The last only matters with Bloch_int.
bool has_no_effect(const std::string& key) {
  return key.starts_with('_') || key == "version" || key == "calibration_date" ||
         key == "internal_model_name" || key == "bfilt_duration";
}

Error other_form(const std::string& path, const std::string& key, const Json& value, const std::string& own) {
  return Error(
      fmt::format("{}: {} is {}, which asks for another form of ColorVideoVDP; {}, or score with the "
                  "authors' program",
                  path, key, value.dump(), own));
}

void read_constant(const Json& document, const Constant& constant, const std::string& path) {
  const auto& [key, values, least, most] = constant;
  if (!document.contains(key))
    throw Error(fmt::format("{} lacks {}; copy that from the authors' cvvdp_parameters.json", path, key));
  const Json& given = document[key];
  const Json numbers = given.is_array() ? given : Json::array({given});
  const auto fits = [&](const Json& number) {
    return number.is_number() && number >= constant.least && number <= constant.most;
  };
  if (numbers.size() != values.size() || !std::all_of(numbers.begin(), numbers.end(), fits)) {
    throw Error(fmt::format(
        "{}: {} is {}; make it {} from {:g} to {:g}", path, key, given.dump(),
        values.size() == 1 ? "a number" : fmt::format("a list of {} numbers", values.size()), least, most));
  }
  for (size_t i = 0; i < values.size(); ++i) values[i] = numbers[i].get<double>();
}

}  // namespace

CalibrationFile read_calibration(const std::string& path, Adaptation adaptation) {
  const Json document = parse_json(read_text_file(path), path);
  if (!document.is_object())
    throw Error(path + " holds no keys; give a file like the authors' cvvdp_parameters.json");
  if (const Json model = document.value("internal_model_name", Json());
      model.dump().starts_with("\"cvvdp_ml"))
    throw other_form(path, "internal_model_name", model, "give the file of a model without a neural network");

  CalibrationFile file;
  const std::vector<Constant> constants = constants_of(file.calibration);
  const Json form = own_form(adaptation);
  std::vector<std::string> keys;
  keys.reserve(constants.size() + form.size());
  for (const Constant& constant : constants) keys.emplace_back(constant.key);
  for (const auto& choice : form.items()) keys.push_back(choice.key());
  for (const auto& member : document.items()) {
    const std::string& key = member.key();
    if (has_no_effect(key) || (form.contains(key) && form[key] == member.value())) continue;
    if (is_passed_over(key, member.value())) {
      file.not_followed.push_back(key);
    } else if (key == "lum_adapt_reference") {
      throw other_form(path, key, member.value(), "name cvvdp for true and cvvdp-tm for false");
    } else if (form.contains(key)) {
      throw other_form(path, key, member.value(), "give constants that were fitted with " + form[key].dump());
    } else if (key == "spatial_padding") {
      throw other_form(path, key, member.value(), "give constants that were fitted without that key");
    } else if (std::ranges::count(keys, key) == 0) {
      throw Error(path + " may be for another form of ColorVideoVDP; correct or remove the " +
                  unknown_name("key", key, keys));
    }
  }
  std::string numbers;
  for (const Constant& constant : constants) {
    read_constant(document, constant, path);
    for (const double value : constant.values) numbers += fmt::format("{} ", value);
  }
  file.fingerprint = fingerprint(numbers).substr(0, 16);
  return file;
}

}  // namespace tmopt::colorvideovdp
