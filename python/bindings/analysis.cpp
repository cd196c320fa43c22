// The analysis of votes and ratings.
#include "bindings.hpp"
#include "documents.hpp"

namespace tmopt::python {
namespace {

using Texts = std::vector<std::string>;

Texts bytes_of(const std::vector<OsText>& paths) {
  Texts bytes;
  for (const OsText& path : paths) bytes.push_back(path.bytes);
  return bytes;
}

// Of the files, or else of the one table.
std::string analyze_answers(const Monitor& monitor, const std::vector<OsText>& paths, const Texts& header,
                            const std::vector<Texts>& rows, const Texts& columns,
                            const std::string& first_wins, const Texts& exclude, bool prior,
                            const std::string& anchor, int bootstrap, unsigned seed, double alpha,
                            bool screening, const OsText& set) {
  std::vector<Table> tables;
  if (paths.empty()) tables.emplace_back("the table", header, rows);
  const AnalysisOptions options{.columns = parse_column_names(columns),
                                .first_wins = first_wins,
                                .exclude = exclude,
                                .prior = prior,
                                .anchor = anchor,
                                .bootstrap = bootstrap,
                                .seed = seed,
                                .alpha = alpha,
                                .screening = screening,
                                .set = set.bytes};
  return analysis_text(bytes_of(paths), tables, options, monitor);
}

}  // namespace

void bind_analysis(nb::module_& module) {
  module.def("analyze", analyze_answers, WithoutGil());
  module.def(
      "save_analysis",
      [](const std::string& text, const OsText& folder, const std::vector<OsText>& inputs) {
        return OsText{save_analysis(text, folder.bytes, bytes_of(inputs))};
      },
      WithoutGil());
}

}  // namespace tmopt::python
