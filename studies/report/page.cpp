#include "tmopt/studies/report/page.hpp"

#include <fmt/format.h>

#include "tmopt/studies/assets.hpp"

namespace tmopt {

std::string page_opening(std::string_view html, std::string_view style) {
  return fmt::format("{}<style>\n{}{}</style>\n", asset(html), asset("report/page.css"),
                     style.empty() ? "" : asset(style));
}

std::string page_data(std::string_view attribute, const Json& data) {
  return fmt::format("<script type=\"application/json\" {}>{}</script>\n", attribute, json_for_script(data));
}

std::string page_scripts(const std::vector<std::string>& scripts) {
  std::string text = fmt::format("<script>\n{}{}{}", asset("report/page.js"), asset("report/charts.js"),
                                 asset("report/save_chart.js"));
  for (const std::string& script : scripts) text += asset(script);
  return text + "</script>\n";
}

}  // namespace tmopt
