// The cost of the statistics, and the accuracy of ASAP, on the votes of simulated observers.
#include <benchmark/benchmark.h>

#include "tests/statistics/simulation.hpp"
#include "tmopt/studies/statistics/bootstrap.hpp"

namespace tmopt {
namespace {

// 500 samples of 15 observers, who each judge the given number of pairs of 25 conditions twice.
void bootstrap(benchmark::State& state) {
  constexpr int kConditions = 25;
  Draws draws(1);
  std::vector<double> truth = testing::true_scores(kConditions, draws);
  std::ranges::sort(truth);
  std::vector<Ballot> ballots(15);
  for (Ballot& ballot : ballots) {
    // Near neighbours first, as an incomplete design would choose.
    for (int apart = 1; apart < kConditions; ++apart) {
      for (int a = apart; a < kConditions && std::ssize(ballot) < 2 * state.range(0); ++a) {
        for (int repeat = 0; repeat < 2; ++repeat)
          ballot.push_back(testing::simulated_vote(truth, a, a - apart, draws));
      }
    }
  }
  with_threads(static_cast<int>(state.range(1)), [&] {
    while (state.KeepRunning()) benchmark::DoNotOptimize(bootstrap_jod(kConditions, ballots, {}, 500, 1));
  });
}
BENCHMARK(bootstrap)
    ->ArgNames({"pairs", "threads"})
    ->ArgsProduct({{66, 300}, {1, 2}})
    ->UseRealTime()
    ->Unit(benchmark::kMillisecond);

// One batch for 35 conditions, after the given number of votes on random pairs, which costs more than after
// as many on ASAP's.
void asap(benchmark::State& state) {
  Draws draws(1);
  const int batches = static_cast<int>(state.range(0) / 34);
  const Wins wins = testing::simulated_study(testing::true_scores(35, draws), batches, false, draws);
  with_threads(static_cast<int>(state.range(1)), [&] {
    while (state.KeepRunning()) benchmark::DoNotOptimize(asap_batch(wins, draws));
  });
}
BENCHMARK(asap)
    ->ArgNames({"votes", "threads"})
    ->ArgsProduct({{340, 3400}, {1, 2}})
    ->UseRealTime()
    ->Unit(benchmark::kMillisecond);

void asap_accuracy(benchmark::State& state) {
  while (state.KeepRunning()) {
    state.counters["rmse_asap"] = testing::mean_scaling_error(true, 100);
    state.counters["rmse_random"] = testing::mean_scaling_error(false, 300);
  }
}
BENCHMARK(asap_accuracy)->Iterations(1)->UseRealTime()->Unit(benchmark::kSecond);

}  // namespace
}  // namespace tmopt
