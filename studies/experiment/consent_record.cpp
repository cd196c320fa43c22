#include "tmopt/studies/experiment/consent_record.hpp"

#include <algorithm>
#include <filesystem>
#include <nlohmann/json.hpp>

#include "tmopt/studies/experiment/answer_file.hpp"
#include "tmopt/studies/experiment/study_record.hpp"
#include "tmopt/support/error.hpp"
#include "tmopt/support/files.hpp"
#include "tmopt/support/json.hpp"
#include "tmopt/support/text_file.hpp"

namespace tmopt {
namespace {

constexpr int kConsentFormat = 1;
constexpr std::string_view kAgreementIndent = "\n        ";

bool is_consent_form(const Json& form) {
  const auto is_agreement = [](const Json& entry) {
    return entry.contains("observer") && entry["observer"].is_string();
  };
  return form.contains("text") && form.contains("agreed") && form["agreed"].is_array() &&
         std::ranges::all_of(form["agreed"], is_agreement);
}

Json read_consents(const std::string& path) {
  if (!std::filesystem::exists(path)) return {{"format", kConsentFormat}, {"forms", Json::array()}};
  Json document = parse_json(read_text_file(path, kMostTableBytes), path);
  if (!document.is_object() || document["format"] != kConsentFormat || !document["forms"].is_array() ||
      !std::ranges::all_of(document["forms"], is_consent_form)) {
    throw Error(path + " is damaged, or from a newer tmopt; move it away, and observers are asked again");
  }
  return document;
}

}  // namespace

ConsentRecord::ConsentRecord(const std::string& answers, const std::string& text)
    : path_(answers + ".consent.json") {
  Json document = read_consents(path_);
  Json& forms = document["forms"];
  size_t form = 0;
  while (form < forms.size() && forms[form]["text"] != text) ++form;
  if (form == forms.size()) forms.push_back({{"text", text}, {"agreed", Json::array()}});
  for (const Json& entry : forms[form]["agreed"]) agreed_.insert(entry["observer"].get<std::string>());
  // A null marks the place. No text can be taken for it, as JSON writes a text's line breaks as escapes.
  forms[form]["agreed"].push_back(nullptr);
  const std::string whole = json_text(document);
  const std::string mark = std::string(kAgreementIndent) + "null";
  before_ = whole.substr(0, whole.find(mark));
  after_ = whole.substr(before_.size() + mark.size());
}

void ConsentRecord::add(const std::string& observer) {
  if (has(observer)) return;
  const Json agreement = {{"observer", observer}, {"time", utc_now()}};
  const std::string line =
      std::string(kAgreementIndent) + agreement.dump(-1, ' ', false, Json::error_handler_t::replace);
  write_private_record(path_, before_ + line + after_);
  before_ += line + ',';
  agreed_.insert(observer);
}

}  // namespace tmopt
