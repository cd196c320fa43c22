// The report of `tmopt analyze`.

const rated = results.kind === "ratings";
const unit = rated ? "MOS" : "JOD";
const scoresOf = scale => Object.entries(rated ? scale.mos : scale.jod).sort((a, b) => b[1] - a[1]);
const chance = p => p < 0.001 ? "p < 0.001" : `p = ${fixed(p, 3)}`;

function remarks(scale) {
  const {agreement, consistency, range_test: range, bootstrap} = scale;
  return [
    scale.one_sided && "One-sided: some conditions never lost to the others, so that gap is not a measurement.",
    scale.components?.length > 1 && "Disconnected: differences between groups that were never compared are a convention.",
    bootstrap?.one_sided + bootstrap?.disconnected > 0 &&
        `Of ${results.settings.bootstrap} bootstrap samples, ${bootstrap.one_sided} were one-sided and ` +
        `${bootstrap.disconnected} disconnected.`,
    agreement && `Agreement u = ${fixed(agreement.u, 3)}; χ² = ${fixed(agreement.chi2, 1)} with ` +
        `${agreement.df} degrees of freedom, ${chance(agreement.p)}.`,
    consistency && `Consistency ζ = ${fixed(consistency.zeta, 3)}.`,
    range && `The range test needs a lead of ${range.least_difference} votes, which leaves the groups ` +
        `${range.groups.map(group => `[${group.join(", ")}]`).join(" ")}.`,
  ].filter(Boolean).map(line => note(line));
}

function scoreCard(scale) {
  const rows = scoresOf(scale).map(([label, value]) => ({label, value, interval: scale.interval?.[label]}));
  const title = rows.some(row => row.interval) ? "Scores with 95% intervals" : "Scores";
  return card(title, intervalChart(rows, `${unit}, higher is better`), remarks(scale));
}

// The set's pictures in the order of their scores. A table without scenes is about the set's only scene.
function pictures(name, scale) {
  const known = new Map(Object.entries(Object.values(sets)[0]?.scenes ?? {}));
  const scene = known.get(name) ?? (name === "all" && known.size === 1 && [...known.values()][0]);
  if (!scene) return null;
  const figure = (thumbnail, file, alt, ...caption) => element("figure", {},
      element("a", {href: url(file ?? thumbnail)}, element("img", {src: url(thumbnail), alt, loading: "lazy"})),
      element("figcaption", {}, caption));
  const stimuli = new Map(Object.entries(scene.stimuli));
  const figures = scoresOf(scale).filter(([label]) => stimuli.get(label)?.thumbnail).map(([label, value]) => {
    const {thumbnail, file, same_as: sameAs} = stimuli.get(label);
    const interval = scale.interval?.[label]?.map(end => fixed(end)).join(" to ");
    return figure(thumbnail, file, label, element("strong", {}, `${fixed(value)} ${unit}`), interval && note(interval),
                  label, sameAs && note(`the same picture as ${sameAs}`));
  });
  return figures.length > 0 && [element("h3", {}, "Pictures, the best first"), element("div", {class: "pictures"},
      scene.reference && figure(scene.reference, null, "reference", element("strong", {}, "Reference"), "a tone-mapped preview"),
      figures)];
}

// A square for each pair, in the order of the scores.
function pairCard(scale) {
  const MOST_CONDITIONS = 80;
  const names = scoresOf(scale).map(([name]) => name);
  if (!scale.pairs || names.length > MOST_CONDITIONS) return null;
  const correction = {
    holm: "corrected for the number of pairs by Holm's method",
    fdr: "corrected for the false discovery rate by the method of Benjamini and Hochberg",
  }[results.settings.correction] ?? "not corrected for the number of pairs";
  const size = 19;
  const left = labelWidth(names) + 24;
  const squares = scale.pairs.map(({a, b, difference, p: plain, p_adjusted: p = plain}) => {
    const [row, column] = [names.indexOf(a), names.indexOf(b)].sort((i, j) => i - j);
    return shape("rect", {x: left + size * (column - 1), y: size * row + 3, width: size - 2, height: size - 2,
                        fill: p < results.settings.alpha ? "var(--accent)" : "var(--line)"},
               shape("title", {}, `${names[row]} over ${names[column]}: ${fixed(Math.abs(difference))} JOD, ${chance(p)}`));
  });
  const labels = names.map((name, i) => [
    text(0, size * i + 16, "start", `${i + 1}`),
    text(24, size * i + 16, "start", clipped(name), {class: "name"}),
    i > 0 && text(left + size * (i - 0.55), size * names.length - 3, "middle", `${i + 1}`),
  ]);
  return card("Which pairs differ",
      drawing(Math.max(280, left + size * names.length), size * names.length + 8, "Which pairs differ", labels, squares),
      note(`Blue: p < ${results.settings.alpha}, two-tailed and ${correction}.`));
}

// JOD against one axis of a grid, with a line for each setting of the others and the fitted slope.
function trendCard(scale, trend, parameter) {
  const others = Object.keys(trend.slopes).filter(name => name !== parameter);
  const byOthers = (a, b) => others.map(name => a.at[name] - b.at[name]).find(Boolean) ?? 0;
  const points = Object.entries(trend.points).map(([label, at]) => ({
    label, at, x: at[parameter], y: scale.jod[label], interval: scale.interval?.[label],
    level: others.map(name => short(at[name], 3)).join(", "),
  })).sort((a, b) => byOthers(a, b) || a.x - b.x);
  const levels = [...new Set(points.map(point => point.level))];
  const colour = level => levelColour(levels.indexOf(level), levels.length);
  const {slope, interval} = trend.slopes[parameter];
  const xs = points.map(point => point.x);
  const ends = [Math.min(...xs), Math.max(...xs)];
  const fit = ends.map(x => ({x, y: mean(points.map(point => point.y)) + slope * (x - mean(xs))}));
  for (const point of points) {
    point.colour = colour(point.level);
    // Side by side, so that their intervals do not hide each other.
    point.x += (ends[1] - ends[0]) * 0.05 * ((levels.indexOf(point.level) + 0.5) / levels.length - 0.5);
  }
  const lines = levels.map(level => ({points: points.filter(point => point.level === level),
                                      attributes: {stroke: colour(level), "stroke-width": 1.3}}));
  return card(`JOD against ${parameter}${trend.grid ? ` (${trend.grid})` : ""}`,
      element("p", {class: "slope"}, `Slope ${withInterval(slope, interval)} JOD per unit`),
      scatterChart(points, parameter, "JOD", [...lines, {points: fit, attributes: {class: "fit"}}]),
      others.length > 0 && legend(levels.slice(0, 12).map(level => [level, colour(level)]), others.join(", ")),
      note(`Dashed: the plane through the whole grid, R² = ${fixed(trend.r_squared)}.`));
}

function scaleSection(title, scale, gallery) {
  const trends = (scale.trends ?? []).flatMap(trend =>
    Object.keys(trend.slopes).map(parameter => trendCard(scale, trend, parameter)));
  const size = scale.votes != null && count(scale.votes, "vote") +
      (scale.observers ? ` by ${count(scale.observers, "observer")}` : "");
  return section(title, size && note(size), gallery, trends.length > 0 && cards(trends),
                 cards(scoreCard(scale), pairCard(scale)));
}

function observerSection() {
  const observers = Object.entries(results.observers);
  if (observers.length === 0) return null;
  const columns = [
    ["votes", entry => entry.votes],
    ["ratings", entry => entry.ratings],
    ["far above", entry => entry.high],
    ["far below", entry => entry.low],
    ["log₁₀ likelihood", entry => entry.log_likelihood != null ? fixed(entry.log_likelihood, 3) : null],
    ["outlier score", entry => entry.log_likelihood != null ? fixed(entry.outlier_score) : null],
    ["chose the first (left)", ({side, votes}) => side && `${fixed(100 * side.first / votes, 0)}%, ${chance(side.p)}`],
    ["median ms [quartiles]", ({response_ms: times}) => times && withInterval(times.median, times.quartiles, 0)],
    ["", entry => {
      const flags = [entry.rejected && "rejected", entry.outlying && "outlying", entry.side?.biased && "biased",
                     entry.response_ms?.hasty && "hasty"].filter(Boolean);
      return flags.length > 0 ? element("strong", {class: "flag"}, flags.join(", ")) : null;
    }],
  ].filter(([, cell]) => observers.some(([, entry]) => cell(entry) != null));
  return section("Observers",
      note(rated ? "BT.500 rejects those who stray from the rest often, and in both directions."
                 : "How likely each one's votes are under the scale of the others. An outlier score above 1.5, a bias to " +
                   "one side or hasty answers call for a look; nobody is removed."),
      cards(element("div", {class: "card"}, table(["observer", ...columns.map(([name]) => name)],
          observers.map(([name, entry]) => [name, ...columns.map(([, cell]) => cell(entry))])))));
}

function method() {
  const {prior, anchor, bootstrap, seed, exclude} = results.settings;
  const excluded = exclude.length > 0 ? ` Left out on request: ${exclude.join(", ")}.` : "";
  if (rated) return `Mean opinion scores with Student's intervals.${excluded}`;
  const intervals = results.pooled.interval ? ` Intervals are from ${bootstrap} bootstrap samples of observers, seed ${seed}.` : "";
  return `A lead of 1 JOD wins 75% of the votes. Thurstone's case V ${prior ? "with" : "without"} the distance prior, ` +
         `with ${anchor ?? "the mean"} at 0.${intervals}${excluded}`;
}

const scenes = Object.entries(results.scenes);
showReport(rated ? "Ratings" : "Paired comparisons",
    [`${results.sources.join(", ")} · ${count(scenes.length, "scene")} · tmopt ${results.version}`, method()],
    scenes.length > 1 && scaleSection("All scenes", results.pooled),
    scenes.map(([name, scale]) => scaleSection(`Scene: ${name}`, scale, pictures(name, scale))), observerSection());
