#include "tmopt/studies/sets/mad_stimuli.hpp"

#include <fmt/format.h>

#include <set>

#include "tmopt/studies/sets/conditions.hpp"
#include "tmopt/studies/sets/mad_review.hpp"
#include "tmopt/support/jobs.hpp"

namespace tmopt {
namespace {

using BothWays = std::array<Found, 2>;

std::vector<FoundEnds::key_type> ends_of_rivals(const MadConditions& block, Normalization normalization) {
  std::vector<FoundEnds::key_type> ends;
  if (normalization == Normalization::nominal && block.levels.empty()) return ends;
  for (const std::string& metric : block.metrics) ends.insert(ends.end(), {{metric, true}, {metric, false}});
  return ends;
}

// Two metrics, and for a pair the level that it starts from, if that is not the operator's defaults.
struct Contest {
  Rivals rivals;
  std::optional<double> level;
  BothWays searches;
  std::vector<Draft> drafts;
};

class Competition {
 public:
  explicit Competition(MadTask task)
      : task_(std::move(task)), block_(task_.block), searcher_(task_.searcher) {}

  std::vector<Draft> run(std::vector<Message>& warnings) {
    searcher_.survey_for_contests(block_.metrics);
    if (block_.within > 0) appoint_referee();
    std::vector<Contest> contests = list_contests(warnings);
    // A contest that must see the earlier ones' pictures, or can use their measurements, waits for them.
    if (block_.distinct > 0 || searcher_.is_guided(block_.metrics)) {
      for (Contest& contest : contests) {
        hold(contest);
        for (const Found& found : contest.searches) searcher_.learn(found);
        for (const Draft& draft : contest.drafts) keep_away_from(draft.candidate, limits_);
      }
    } else {
      parallel_jobs(
          static_cast<int>(contests.size()), [&](int i) { hold(contests[i]); }, task_.at_once);
    }
    std::vector<Draft> drafts;
    for (Contest& contest : contests) {
      if (contest.drafts.empty()) warnings.push_back(no_pair(contest));
      std::ranges::move(contest.drafts, std::back_inserter(drafts));
    }
    review_mad_pictures(block_, task_.bench, drafts, warnings);
    return drafts;
  }

 private:
  double score_of(const Candidate& candidate, const std::string& criterion) const {
    return task_.bench.scores(candidate, {criterion})[0];
  }
  const Candidate& end_of(const std::string& criterion, bool best) const {
    return task_.extremes.at({criterion, best}).candidate;
  }
  ScoreRange reached_by(const std::string& criterion) const {
    return {score_of(end_of(criterion, false), criterion), score_of(end_of(criterion, true), criterion)};
  }
  bool is_allowed(const Candidate& candidate) const {
    Goal referee_alone = limits_;
    referee_alone.others.clear();
    return GoalMeter(referee_alone, task_.bench).keeps_limits(candidate);
  }

  void keep_away_from(const Candidate& candidate, Goal& limits) const {
    limits.distinct = block_.distinct;
    if (block_.distinct > 0) limits.others.push_back(candidate);
  }

  // Sets the referee's limit, and finds the rivals' extremes within it.
  void appoint_referee() {
    const std::string referee = referee_of(block_);
    const Candidate best = end_of(referee, true);
    const double top = score_of(best, referee);
    Limits limits{.scale = block_.within};
    if (task_.bench.criterion(referee).direction() > 0) {
      limits.least = top - block_.within;
    } else {
      limits.most = top + block_.within;
    }
    limits_ = {.terms = {{referee, 0, limits, best, best}}, .start = best};
    within_ = {referee, block_.within, top};

    std::vector<FoundEnds::key_type> wanted = ends_of_rivals(block_, task_.normalization);
    std::erase_if(wanted, [&](const auto& end) {
      return task_.extremes.contains(end) && is_allowed(end_of(end.first, end.second));
    });
    std::vector<Found> found(wanted.size());
    parallel_jobs(
        static_cast<int>(wanted.size()),
        [&](int i) { found[i] = searcher_.extreme(wanted[i].first, wanted[i].second, limits_); },
        task_.at_once);
    std::vector<const Found*> searches;
    searches.reserve(wanted.size());
    for (size_t i = 0; i < wanted.size(); ++i)
      searches.push_back(&(task_.extremes[wanted[i]] = std::move(found[i])));
    searcher_.share(searches, block_.metrics);
  }

  std::vector<Contest> list_contests(std::vector<Message>& warnings) const {
    ScoreRanges ranges;
    for (const std::string& name : block_.metrics) {
      ranges[name] = task_.normalization == Normalization::nominal ? task_.bench.criterion(name).nominal
                                                                   : reached_by(name);
      if (ranges[name].worst == ranges[name].best)
        warnings.emplace_back(name +
                              " gives every candidate the same score, so its normalised score is taken as 0");
    }
    std::vector<Contest> contests;
    const auto pairs = ordered_pairs(block_);
    for (size_t i = 0; i < pairs.size(); i += block_.pairs ? 1 : 2) {
      for (const std::optional<double> level : starting_levels(block_))
        contests.push_back({{pairs[i], {ranges[pairs[i][0]], ranges[pairs[i][1]]}}, level});
    }
    return contests;
  }

  void hold(Contest& contest) const { block_.pairs ? find_pair(contest) : find_gap(contest); }

  MadRecord record_for(const Rivals& rivals, double gap, const Candidate& candidate) const {
    MadRecord mad{rivals.criteria, gap, task_.normalization};
    for (size_t i = 0; i < 2; ++i) mad.ranges[rivals.criteria[i]] = rivals.ranges[i];
    mad.within = within_;
    if (mad.within) mad.within->drop = std::abs(mad.within->best - score_of(candidate, mad.within->referee));
    return mad;
  }

  // Both normalised scores of every candidate that the two searches scored at full size.
  std::vector<PlotPoint> scatter_plot(const Contest& contest) const {
    std::set<PlotPoint> points;
    const auto add = [&](const Candidate& candidate) {
      const auto [first, second] = searcher_.normalized(contest.rivals, candidate);
      points.insert({for_plot(first), for_plot(second)});
    };
    for (const Found& found : contest.searches) {
      add(found.candidate);
      for (const Trial& trial : found.search.trials) {
        if (!trial.point.empty()) add(searcher_.candidate_at(trial.point));
      }
    }
    return {points.begin(), points.end()};
  }

  void find_gap(Contest& contest) const {
    const Rivals& rivals = contest.rivals;
    const Rivals swapped{{rivals.criteria[1], rivals.criteria[0]}, {rivals.ranges[1], rivals.ranges[0]}};
    BothWays& leads = contest.searches;
    parallel_jobs(
        2, [&](int i) { leads[i] = searcher_.lead(i == 0 ? rivals : swapped, limits_); }, task_.at_once);
    std::array<double, 2> gaps{};
    for (size_t i = 0; i < 2; ++i) {
      const std::array<double, 2> scores = searcher_.normalized(rivals, leads[i].candidate);
      gaps[i] = scores[i] - scores[1 - i];
    }
    const auto merit = [&](size_t i) { return std::pair(leads[i].within_limits, gaps[i]); };
    const size_t winner = merit(1) > merit(0) ? 1 : 0;
    MadRecord mad = record_for(rivals, gaps[winner], leads[winner].candidate);
    mad.prefers = rivals.criteria[winner];
    for (size_t i = 0; i < 2; ++i)
      mad.leads[rivals.criteria[i]] = {gaps[i], leads[i].candidate.parameters(), record_of(leads[i])};
    contest.drafts.push_back(
        {leads[winner].candidate,
         {.condition = gap_name(block_, rivals.criteria), .search = record_of(leads[winner]), .mad = mad},
         {.scatter = scatter_plot(contest)}});
  }

  // Its limits, with the picture that both ends begin from. A level lies between the held metric's extremes.
  Goal limits_for_pair(const Contest& contest) const {
    const std::string& held = contest.rivals.criteria[0];
    Goal limits = limits_;
    if (task_.extremes.contains({held, true}) && task_.extremes.contains({held, false})) {
      const bool rising = task_.bench.criterion(held).direction() > 0;
      limits.term(held).higher = end_of(held, rising);
      limits.term(held).lower = end_of(held, !rising);
    }
    if (contest.level) {
      Goal on_level{.terms = {limits.term(held)}};
      on_level.terms[0].limits =
          level_limits(reached_by(held), *contest.level, Searcher::kLevelTolerance / 5);
      limits.start = GoalMeter(on_level, task_.bench).within_limits(end_of(held, true), end_of(held, true));
    } else if (is_allowed(searcher_.start())) {
      limits.start = searcher_.start();
    }
    return limits;
  }

  // Makes none if no two pictures on the level differ by more than the level itself is allowed to.
  void find_pair(Contest& contest) const {
    const Rivals& rivals = contest.rivals;
    Goal limits = limits_for_pair(contest);
    const Candidate start = limits.start.value_or(searcher_.start());
    BothWays& ends = contest.searches;
    const auto find_end = [&](int i) {
      ends[i] = searcher_.on_level(rivals, i == 0, limits);
      if (block_.distinct > 0) keep_away_from(ends[i].candidate, limits);
    };
    parallel_jobs(2, find_end, block_.distinct > 0 ? 1 : task_.at_once);
    const auto normalized = [&](const Candidate& candidate) {
      return searcher_.normalized(rivals, candidate);
    };
    const double gap = normalized(ends[0].candidate)[1] - normalized(ends[1].candidate)[1];
    if (gap <= 2 * Searcher::kLevelTolerance || !ends[0].within_limits || !ends[1].within_limits) return;
    const double level = normalized(start)[0];
    for (size_t i = 0; i < 2; ++i) {
      MadRecord mad = record_for(rivals, gap, ends[i].candidate);
      mad.pair = MadRecord::Pair{rivals.criteria[0],
                                 rivals.criteria[1],
                                 i == 0 ? MadRecord::Pair::End::best : MadRecord::Pair::End::worst,
                                 pair_name(block_, rivals.criteria, i != 0, contest.level),
                                 start.parameters(),
                                 level,
                                 normalized(ends[i].candidate)[0] - level};
      contest.drafts.push_back({ends[i].candidate,
                                {.condition = pair_name(block_, rivals.criteria, i == 0, contest.level),
                                 .search = record_of(ends[i]),
                                 .mad = mad},
                                {.scatter = i == 0 ? scatter_plot(contest) : std::vector<PlotPoint>()}});
    }
  }

  Message no_pair(const Contest& contest) const {
    const std::vector<std::string>& names = contest.rivals.criteria;
    Message text = fmt::format(
        "no pair was made that {0} scores alike and {1} does not{3}: the search found no two pictures within "
        "{2} of the start's normalised {0} that differ in {1}; free more parameters or raise the budget",
        names[0], names[1], Searcher::kLevelTolerance,
        contest.level ? fmt::format(" at level {}", *contest.level) : "");
    if (block_.within == 0 && block_.distinct == 0) return text;
    return text + ", or ease " + mention("within") + " and " + mention("distinct");
  }

  MadTask task_;
  const MadConditions& block_;
  Searcher& searcher_;
  // The referee's, and the pictures so far if they must be distinct.
  Goal limits_;
  std::optional<MadRecord::Within> within_;
};

}  // namespace

std::vector<FoundEnds::key_type> extremes_for(const MadConditions& block, Normalization normalization) {
  std::vector<FoundEnds::key_type> ends = ends_of_rivals(block, normalization);
  if (block.within == 0) return ends;
  // A rival's optimum mostly keeps the referee's limit, and its worst picture hardly ever.
  std::erase_if(ends, [](const FoundEnds::key_type& end) { return !end.second; });
  ends.emplace_back(referee_of(block), true);
  return ends;
}

std::vector<Draft> find_mad_stimuli(MadTask task, std::vector<Message>& warnings) {
  return Competition(std::move(task)).run(warnings);
}

}  // namespace tmopt
