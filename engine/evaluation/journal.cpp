#include "tmopt/engine/evaluation/journal.hpp"

namespace tmopt {
namespace {

class JournalEvaluator final : public EvaluatorWrapper {
 public:
  JournalEvaluator(std::shared_ptr<Evaluator> inner, std::shared_ptr<Journal> journal, std::string prefix)
      : EvaluatorWrapper(std::move(inner)), journal_(std::move(journal)), prefix_(std::move(prefix)) {}

  void score_each(Candidates batch, const MetricNames& metrics,
                  FunctionRef<void(size_t, const Scores&)> take) override {
    std::vector<std::string> keys;
    const auto take_known = [&](size_t i) {
      Scores row;
      for (const std::string& metric : metrics) row.push_back(journal_->find(keys[i] + metric).value());
      take(i, row);
    };
    // Candidates that lack the same scores go on as one batch.
    std::map<MetricNames, std::vector<size_t>> by_lack;
    for (size_t i = 0; i < batch.size(); ++i) {
      const std::string& key = keys.emplace_back(prefix_ + batch[i].key() + ' ');
      MetricNames lacking = metrics;
      std::erase_if(lacking,
                    [&](const std::string& metric) { return journal_->find(key + metric).has_value(); });
      lacking.empty() ? take_known(i) : by_lack[lacking].push_back(i);
    }
    for (const auto& [lacking, indices] : by_lack) {
      std::vector<Candidate> rest;
      for (const size_t i : indices) rest.push_back(batch[i]);
      inner_->score_each(rest, lacking,
                         [&, &lacking = lacking, &indices = indices](size_t i, const Scores& row) {
                           for (size_t k = 0; k < lacking.size(); ++k)
                             journal_->add(keys[indices[i]] + lacking[k], row[k]);
                           take_known(indices[i]);
                         });
    }
  }

 private:
  std::shared_ptr<Journal> journal_;
  std::string prefix_;
};

}  // namespace

std::optional<double> Journal::find(const std::string& key) {
  const std::scoped_lock lock(lock_);
  const auto entry = scores_.find(key);
  return entry == scores_.end() ? std::nullopt : std::optional(entry->second);
}

void Journal::add(const std::string& key, double score) {
  const std::scoped_lock lock(lock_);
  if (scores_.emplace(key, score).second && on_score_) on_score_(key, score);
}

std::shared_ptr<Evaluator> remembering(std::shared_ptr<Evaluator> inner, std::shared_ptr<Journal> journal,
                                       std::string prefix) {
  return std::make_shared<JournalEvaluator>(
      std::move(inner), journal ? std::move(journal) : std::make_shared<Journal>(), std::move(prefix));
}

}  // namespace tmopt
