// The score around an optimum, from the candidates that its search scored. A loss is how much worse than the
// optimum a candidate is, and a point lies in the search's unit cube.

const MOST_MAPPED_AXES = 4; // in more, a search's points are too sparse to interpolate
const LEAST_POINTS_PER_AXIS = 8;
const MOST_DEVIATION = 0.3;
const MAP_CELLS = 36;
const NEAR = 0.1; // of the cube's side

// Five rising round losses, from about a hundredth of a poor candidate's.
function lossLevels(losses) {
  const positive = losses.filter((loss) => loss > 0).sort((a, b) => a - b);
  const top = Math.max(-4, Math.floor(2 * Math.log10(positive[Math.floor(0.9 * positive.length)])));
  return [4, 3, 2, 1, 0].map((down) => Number(`${(top - down) % 2 ? 3 : 1}e${Math.floor((top - down) / 2)}`));
}

// Maps a point to its loss, or to null where the samples leave that in doubt. The logarithm keeps the few very
// poor candidates from swamping the small differences around the optimum.
function lossModel(samples, levels) {
  const offset = levels[2];
  const predict = kriging(samples.map(({ point, loss, kind }) =>
    ({ point, value: Math.log(Math.max(0, loss) + offset), noise: kind === "measured" ? 1e-5 : 1e-3 })));
  return (point) => {
    const { value, deviation } = predict(point);
    return deviation > MOST_DEVIATION ? null : Math.max(0, Math.exp(value) - offset);
  };
}

// Null if no candidate scores worse than the optimum.
function readLandscape({ axes, trials, estimates }, metric, sign) {
  const names = Object.keys(axes);
  const best = trials[0].at(-1);
  const samplesOf = (rows, kind) => rows.map((row) => ({
    point: row.slice(0, names.length), values: row.slice(names.length, -1), score: row.at(-1), loss: sign * (best - row.at(-1)), kind,
  }));
  const samples = [...samplesOf(trials, "measured"), ...samplesOf(estimates, "estimated")];
  if (!samples.some((sample) => sample.loss > 0)) return null;
  const levels = lossLevels(samples.map((sample) => sample.loss));
  const mapped = names.length <= MOST_MAPPED_AXES && samples.length >= LEAST_POINTS_PER_AXIS * names.length;
  const optimum = samples[0].point;
  return {
    metric, sign, best, samples, levels, axes, names, optimum,
    lossAt: mapped && lossModel(samples, levels),
    // The optimum with some axes moved, as in {0: 0.5}.
    moved: (positions) => optimum.map((position, axis) => positions[axis] ?? position),
    isNear: ({ point }, free) => Math.hypot(...point.map((position, axis) => (free.includes(axis) ? 0 : position - optimum[axis]))) <= NEAR,
  };
}

const searchAxis = (land, axis) => ({
  range: [-0.04, 1.04], label: land.names[axis], ticks: () => land.axes[land.names[axis]].map((value, i) => [i / 2, short(value, 3)]),
});

const sampleMark = (kind) => ({ r: 2.2, class: kind });

const sampleKey = (land) => [
  ["optimum", dotMark({ class: "chosen", r: 5 })],
  ["measured", dotMark(sampleMark("measured"))],
  land.samples.some((sample) => sample.kind === "estimated") && ["estimated by a guide", dotMark(sampleMark("estimated"))],
].filter(Boolean);

// The score against each parameter.
function profileChart(land) {
  const deepest = land.levels.at(-1);
  const shown = land.samples.filter((sample) => sample.loss <= deepest).reverse();
  const up = { range: extent([land.best - land.sign * deepest, ...shown.map((sample) => sample.score)]), label: land.metric };
  const slice = (axis, x, y) => {
    let drawn = false;
    return Array.from({ length: 81 }, (_, step) => {
      const loss = land.lossAt(land.moved({ [axis]: step / 80 }));
      const command = drawn ? "L" : "M";
      drawn = loss !== null && loss <= deepest;
      return drawn ? `${command}${x(step / 80).toFixed(1)} ${y(land.best - land.sign * loss).toFixed(1)}` : "";
    }).join("");
  };
  const width = land.names.length > 1 ? 170 : 300;
  const panels = land.names.map((_, axis) => plot(searchAxis(land, axis), up, (x, y) => [
    shown.map((sample) => shape("circle", { cx: x(sample.point[axis]), cy: y(sample.score), ...sampleMark(land.isNear(sample, [axis]) ? sample.kind : `${sample.kind} far`) },
      shape("title", {}, `${land.names.map((name, i) => `${name} ${sample.values[i]}`).join(", ")}: ${sample.score}`))),
    land.lossAt && shape("path", { class: "interpolated", d: slice(axis, x, y) }),
    shape("circle", { class: "chosen", cx: x(land.optimum[axis]), cy: y(land.best), r: 5 }),
  ], width, 170));
  return panelChart(`${land.metric} against each parameter`, panels, width, 170, {
    room: 520,
    key: [
      ...sampleKey(land),
      land.names.length > 1 && ["faint: far off in other parameters", dotMark(sampleMark("measured far"))],
      land.lossAt && [land.names.length > 1 ? "interpolated, the others at the optimum" : "interpolated", lineMark({ class: "interpolated" })],
    ].filter(Boolean),
  });
}

// For each two parameters, the plane through the optimum in bands of loss.
function sliceChart(land) {
  const colours = [0, 1, 2, 3, 4, 5].map((band) => heatColour(1 - band / 5));
  const bands = (across, up, x, y) => {
    const outlines = colours.map(() => "");
    const edge = (scale, cell) => scale(cell / MAP_CELLS).toFixed(1);
    for (let row = 0; row < MAP_CELLS; ++row) {
      const cells = Array.from({ length: MAP_CELLS }, (_, column) => {
        const loss = land.lossAt(land.moved({ [across]: (column + 0.5) / MAP_CELLS, [up]: (row + 0.5) / MAP_CELLS }));
        return loss === null ? null : land.levels.filter((level) => loss > level).length;
      });
      for (let from = 0, to = 1; to <= MAP_CELLS; ++to) {
        if (cells[to] === cells[from]) continue;
        if (cells[from] !== null) outlines[cells[from]] += `M${edge(x, from)} ${edge(y, row)}H${edge(x, to)}V${edge(y, row + 1)}H${edge(x, from)}z`;
        from = to;
      }
    }
    return outlines.map((d, band) => d && shape("path", { class: "band", d, fill: colours[band], stroke: colours[band] }));
  };
  const planes = land.names.flatMap((_, up) => land.names.slice(0, up).map((_, across) => [across, up]));
  const panels = planes.map(([across, up]) => plot(searchAxis(land, across), searchAxis(land, up), (x, y) => [
    shape("rect", { class: "unknown", x: x(0), y: y(1), width: x(1) - x(0), height: y(0) - y(1) }),
    bands(across, up, x, y),
    shape("g", { class: "on-map" }, land.samples.filter((sample) => land.isNear(sample, [across, up])).map((sample) =>
      shape("circle", { cx: x(sample.point[across]), cy: y(sample.point[up]), ...sampleMark(sample.kind), r: 1.7 }))),
    shape("circle", { class: "chosen", cx: x(land.optimum[across]), cy: y(land.optimum[up]), r: 5 }),
  ], 170, 170));
  const onMap = ([label, mark]) => [label, shape("g", { class: "on-map" }, mark)];
  return panelChart(`loss of ${land.metric} around the optimum`, panels, 170, 170, {
    room: 520,
    key: [
      [`Loss of ${land.metric}, interpolated:`],
      ...colours.map((colour, band) => [band < 5 ? `≤ ${short(land.levels[band])}` : "more", boxMark({ fill: colour })]),
      ["too few points to tell", boxMark({ class: "unknown" })],
      ["Near the plane:"],
      ...sampleKey(land).map(onMap),
    ],
  });
}

// From the points themselves, with no interpolation.
function sharpness(land) {
  const close = land.samples.filter((sample) => sample.loss <= land.levels[1]);
  const estimated = close.filter((sample) => sample.kind === "estimated").length;
  const spans = land.names.map((name, axis) => {
    const values = close.map((sample) => sample.values[axis]);
    const ends = [Math.min(...values), Math.max(...values)].map((value) => short(value));
    return `${name} ${[...new Set(ends)].join(" to ")}`;
  });
  const within = `within ${short(land.levels[1])} of the best`;
  if (close.length === 1) return `No other point scores ${within}.`;
  return `${close.length} points${estimated ? `, ${estimated} of them estimated,` : ""} score ${within}. They span ${spans.join(", ")}.`;
}

function landscapeCard({ condition, plots: { landscape }, search }, sign) {
  const land = readLandscape(landscape, search.metric, sign);
  if (!land) return card("landscape", condition, note("No candidate scored worse than this one, to four decimals."));
  const below = land.samples.filter((sample) => sample.loss > land.levels.at(-1)).length;
  const measured = landscape.trials.length;
  return card("landscape", condition,
    paragraph("", sharpness(land)),
    element("div", { class: "charts" }, profileChart(land), land.lossAt && land.names.length > 1 && sliceChart(land)),
    note(`From ${count(measured, "measured point")}${measured < search.evaluations ? ` of ${search.evaluations}` : ""}`,
      landscape.estimates.length > 0 && ` and ${count(landscape.estimates.length, "estimate")}`, ".",
      below > 0 && ` The plots of the score leave out ${below} that lost more than ${short(land.levels.at(-1))}.`,
      !land.lossAt && ` That is too few to interpolate in ${count(land.names.length, "parameter")}.`));
}
