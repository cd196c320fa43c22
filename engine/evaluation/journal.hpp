#pragma once

#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <optional>

#include "tmopt/engine/evaluation/evaluator.hpp"

namespace tmopt {

/// Scores under keys of text, so that none is computed twice. Any thread may use it.
class Journal {
 public:
  using OnScore = std::function<void(const std::string& key, double score)>;

  /// Takes over the scores of an earlier run. `on_score` is told each new one, so that it can be kept.
  explicit Journal(std::map<std::string, double> earlier = {}, OnScore on_score = nullptr)
      : scores_(std::move(earlier)), on_score_(std::move(on_score)) {}

  std::optional<double> find(const std::string& key);
  void add(const std::string& key, double score);

 private:
  std::mutex lock_;
  std::map<std::string, double> scores_;
  OnScore on_score_;
};

/// An evaluator of one scene that asks `inner` only for the scores that the journal lacks. `prefix` keeps its
/// keys apart from those of others there. Without a journal it makes one of its own.
std::shared_ptr<Evaluator> remembering(std::shared_ptr<Evaluator> inner,
                                       std::shared_ptr<Journal> journal = nullptr, std::string prefix = "");

}  // namespace tmopt
