// The report of `tmopt evaluate`.

const COEFFICIENTS = ["srcc", "krcc", "plcc"];
const SCOPES = {overall: "All stimuli together", scene_mean: "Mean over scenes"};
const datasets = Object.entries(results.datasets);
const manyScenes = datasets.some(([, dataset]) => new Set(dataset.stimuli.map(stimulus => stimulus.scene)).size > 1);
const estimates = result => COEFFICIENTS.map(kind => withInterval(result[kind], result.interval[kind], 3));
const labelOf = metric => metric + (results.metrics[metric].higher_is_better ? "" : " ↓");
const signed = (sign, interval) => interval?.map(end => sign * end).sort((a, b) => a - b);
const headerOf = (...first) => [...first, ...COEFFICIENTS.map(kind => kind.toUpperCase())];

// Turned, where lower is better, so that agreement with people always lies to the right.
function rankingCard(metrics, scope) {
  const names = results.ranking.filter(name => Object.hasOwn(metrics, name));
  const rows = names.filter(name => metrics[name][scope].srcc != null).map(name => {
    const sign = results.metrics[name].higher_is_better ? 1 : -1;
    const {srcc, interval} = metrics[name][scope];
    return {label: labelOf(name), value: sign * srcc, interval: signed(sign, interval.srcc)};
  });
  return card(SCOPES[scope],
      rows.length > 0 && intervalChart(rows, "agreement with people (SRCC)", {digits: 3, span: [0, 1], width: 340}),
      table(headerOf("metric"), names.map(name => [labelOf(name), ...estimates(metrics[name][scope])])));
}

function rankingCards(metrics) {
  const other = results.ranked_by === "overall" ? "scene_mean" : "overall";
  return cards(rankingCard(metrics, results.ranked_by), manyScenes && !results.within_scenes && rankingCard(metrics, other));
}

function scatterCards(dataset, names) {
  const key = dataset.stimuli.some(stimulus => stimulus.group) ? "group" : "scene";
  const labels = [...new Set(dataset.stimuli.map(stimulus => stimulus[key] ?? "no group"))];
  const plots = names.map(metric => {
    const points = dataset.stimuli.filter(stimulus => Object.hasOwn(stimulus.scores, metric)).map(stimulus => ({
      x: stimulus.scores[metric], y: stimulus.subjective, label: `${stimulus.scene}: ${stimulus.condition}`,
      colour: nameColour(labels.indexOf(stimulus[key] ?? "no group")),
    }));
    return points.length > 0 && card(labelOf(metric), scatterChart(points, metric, dataset.subjective));
  });
  return [element("h3", {}, "People against each metric"),
          labels.length > 1 && labels.length <= 24 && legend(labels.map((label, i) => [label, nameColour(i)]), key),
          cards(plots)];
}

function breakdown(dataset, names, kind) {
  const parts = metric => Object.entries(dataset.metrics[metric][`${kind}s`]);
  if (parts(names[0]).length < 2) return null;
  const tables = names.map(metric => card(labelOf(metric),
      table(headerOf(kind, "n"), parts(metric).map(([name, result]) => [name, result.n, ...estimates(result)]))));
  return element("details", {open: ""}, element("summary", {}, `By ${kind}`,
      kind === "group" && results.within_scenes && ", as a mean over scenes"), cards(tables));
}

function verdictOf({metrics, lead, winner}, unit) {
  if (!lead) return `Undecided, as no judged pair varies ${metrics[1]}.`;
  const sign = lead.value < 0 ? -1 : 1;
  const margin = `${withInterval(sign * lead.value, signed(sign, lead.interval))} ${unit}`;
  return winner ? `${winner} wins by ${margin}.` : `Undecided; ${metrics[sign < 0 ? 1 : 0]} leads by ${margin}.`;
}

function contestCard(contest, unit) {
  const pairs = contest.attacks.flatMap(({varied, pairs}) => pairs.map(({scene, level, difference}) =>
    [scene, varied, fixed(level), withInterval(difference.value, difference.interval)]));
  const rows = contest.attacks.map(({varied, difference}) => ({label: `${varied} varied`, ...difference}));
  return card(contest.metrics.join(" against "), paragraph("verdict", element("strong", {}, verdictOf(contest, unit))),
      intervalChart(rows, `best over worst (${unit})`, {span: [0]}),
      element("details", {}, element("summary", {}, count(pairs.length, "pair")),
          table(["scene", "varied", "held at", "best over worst"], pairs)));
}

function contestCards({contests, contests_from_votes: fromVotes, subjective}) {
  return contests && [element("h3", {}, "MAD contests"),
      note("In a maximum differentiation (MAD) pair, one metric is held level and the other is varied from its worst to " +
           "its best. The metric wins whose best picture people prefer by more, on average over scenes and levels. ",
           !fromVotes && "These intervals are approximate: they come from those of the scores."),
      cards(contests.map(contest => contestCard(contest, subjective))), element("h3", {}, "Correlations")];
}

function datasetSection([name, dataset]) {
  const names = results.ranking.filter(metric => Object.hasOwn(dataset.metrics, metric));
  return section(name, note(`${dataset.stimuli.length} stimuli, against ${dataset.subjective}`),
      contestCards(dataset), rankingCards(dataset.metrics), scatterCards(dataset, names), breakdown(dataset, names, "group"),
      breakdown(dataset, names, "scene"));
}

function fitSection({metrics, weight, train, held_out: heldOut, all, blend, lower_is_better: turned, evaluate_only: evaluateOnly}) {
  const term = (share, metric) => `${fixed(share)} × ${results.metrics[metric].higher_is_better ? metric : `(−${metric})`}`;
  const row = (label, part) => [label, part.scenes.length, ...[part.srcc, ...part.srcc_alone].map(value => fixed(value, 3))];
  return section("Fitted blend", cards(card(blend || `${term(weight, metrics[0])} + ${term(1 - weight, metrics[1])}, in raw scores`,
      table(["mean SRCC", "scenes", "blend", ...metrics], [row("training", train), row("held out", heldOut), row("all", all)]),
      blend && note(`Give it to ${evaluateOnly ? "evaluate" : "evaluate, score or optimize"} as --metric, with --normalize nominal`,
          turned.length > 0 && ` and --lower-is-better ${turned.join(",")}`, "."),
      note(`Trained on ${train.scenes.join(", ")}. Only the held-out figure says how well it predicts.`))));
}

showReport("Metrics against people",
    [`Ranked by Spearman's correlation, ${SCOPES[results.ranked_by].toLowerCase()} · tmopt ${results.version}`,
     "Intervals are at 95%. ↓ marks a metric in which lower is better: the tables keep its sign, and the ranking turns it."],
    datasets.length > 1 && section(`Fisher mean over ${datasets.length} datasets`, rankingCards(results.metrics)),
    results.fit && fitSection(results.fit), datasets.map(datasetSection));
