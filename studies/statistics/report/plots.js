// The parts that both reports are built from. Names only ever become text nodes, never markup.
"use strict";

const results = JSON.parse(document.getElementById("results").textContent);
const CHARACTER_WIDTH = 7;
const LONGEST_LABEL = 48;

function build(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children.flat(Infinity).filter(child => child === 0 || child));
  return node;
}
const html = (tag, attributes, ...children) => build(document.createElement(tag), attributes, children);
const svg = (tag, attributes, ...children) =>
  build(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
const note = (...text) => html("p", {class: "muted"}, text);
const card = (title, ...content) => html("div", {class: "card"}, html("h3", {}, title), content);
const cards = (...content) => html("div", {class: "cards"}, content);
const section = (title, ...content) => html("section", {}, html("h2", {}, title), content);

const fixed = (value, digits = 2) =>
  value == null ? "–" : value.toFixed(digits).replace(/^-(?=[0.]*$)/, "").replace("-", "−");
const brief = value => String(Number(value.toPrecision(6))).replace("-", "−");
const withInterval = (value, interval, digits) =>
  fixed(value, digits) + (interval ? ` [${interval.map(end => fixed(end, digits)).join(", ")}]` : "");
const plural = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;
const clipped = label => label.length > LONGEST_LABEL ? `${label.slice(0, LONGEST_LABEL - 1)}…` : label;
const labelWidth = labels => 14 + CHARACTER_WIDTH * Math.max(...labels.map(label => clipped(label).length));

// Hues far apart for names, and a ramp from blue to yellow for ordered levels.
const nameColour = index => `hsl(${210 + 137.5 * index} 75% 68%)`;
const levelColour = (index, count) => `hsl(${230 - 185 * index / Math.max(1, count - 1)} 80% 66%)`;
const legend = (entries, title) => html("p", {class: "legend muted"}, title && html("span", {}, title),
    entries.map(([label, colour]) => [html("span", {style: `color: ${colour}`}, `● ${clipped(label)}`), " "]));

function showReport(title, summary, ...sections) {
  document.title = `${title} · tmopt`;
  build(document.querySelector("main"), {}, [html("h1", {}, title), summary.map(line => note(line)),
        results.warnings.map(text => html("p", {class: "warning"}, text)), sections]);
}

function table(header, rows) {
  const row = (tag, cells) => html("tr", {}, cells.map((cell, i) => html(tag, i ? {class: "number"} : {}, cell)));
  return html("table", {}, row("th", header), rows.map(cells => row("td", cells)));
}

// Maps the span of the values, with a margin, onto pixels; `ticks` are round values within it.
function axis(values, from, to) {
  let low = values.reduce((a, b) => Math.min(a, b));
  let high = values.reduce((a, b) => Math.max(a, b));
  const margin = high - low > 1e-9 * Math.abs(high) + 1e-12 ? (high - low) * 0.05 : Math.abs(high) * 0.1 + 0.5;
  [low, high] = [low - margin, high + margin];
  const least = (high - low) * 48 / Math.abs(to - from);
  const step = [1, 2, 5, 10].map(m => m * 10 ** Math.floor(Math.log10(least))).find(size => size >= least);
  const place = value => from + (value - low) / (high - low) * (to - from);
  const first = Math.ceil(low / step);
  place.ticks = Array.from({length: Math.floor(high / step) - first + 1}, (_, i) => (first + i) * step);
  return place;
}

const text = (x, y, anchor, content, more = {}) => svg("text", {x, y, "text-anchor": anchor, ...more}, content);

function horizontalAxis(x, top, bottom, middle, title) {
  return [x.ticks.map(tick => [
    svg("line", {x1: x(tick), x2: x(tick), y1: top, y2: bottom, class: tick === 0 ? "zero" : "rule"}),
    text(x(tick), bottom + 15, "middle", brief(tick)),
  ]), text(middle, bottom + 33, "middle", clipped(title))];
}

// A dot and its interval for each {label, value, interval}, with the figures beside them.
function intervalPlot(rows, title, {digits = 2, span = [], width = 260} = {}) {
  const figures = rows.map(row => withInterval(row.value, row.interval, digits));
  const left = labelWidth(rows.map(row => row.label));
  const bottom = 19 * rows.length + 4;
  const x = axis([...span, ...rows.flatMap(row => [row.value, ...row.interval ?? []])], left, left + width);
  const marks = rows.map(({label, value, interval}, i) => {
    const y = 19 * i + 12;
    return svg("g", {class: "estimate"}, svg("title", {}, label),
        text(left - 8, y + 4, "end", clipped(label), {class: "name"}),
        interval && svg("line", {x1: x(interval[0]), x2: x(interval[1]), y1: y, y2: y,
                                 stroke: "var(--accent)", "stroke-width": 2}),
        svg("circle", {cx: x(value), cy: y, r: 4, fill: "var(--accent)"}),
        text(left + width + labelWidth(figures) - 2, y + 4, "end", figures[i]));
  });
  return svg("svg", {width: left + width + labelWidth(figures), height: bottom + 40},
             horizontalAxis(x, 0, bottom, left + width / 2, title), marks);
}

// Points {x, y, interval, colour, label}, over lines {points, attributes}.
function scatterPlot(points, xTitle, yTitle, lines = []) {
  const [left, right, top, bottom] = [52, 420, 6, 276];
  const x = axis(points.map(point => point.x), left, right);
  const y = axis(points.flatMap(point => [point.y, ...point.interval ?? []]), bottom, top);
  const rules = y.ticks.map(tick => [svg("line", {x1: left, x2: right, y1: y(tick), y2: y(tick), class: "rule"}),
                                     text(left - 6, y(tick) + 4, "end", brief(tick))]);
  const paths = lines.map(line => svg("polyline", {
    points: line.points.map(point => `${x(point.x)},${y(point.y)}`).join(" "), fill: "none", ...line.attributes}));
  const dots = points.map(point => [
    point.interval && svg("line", {x1: x(point.x), x2: x(point.x), y1: y(point.interval[0]),
                                   y2: y(point.interval[1]), stroke: point.colour, opacity: 0.45}),
    svg("circle", {cx: x(point.x), cy: y(point.y), r: points.length > 300 ? 2 : 3.5, fill: point.colour,
                   opacity: 0.9}, svg("title", {}, point.label)),
  ]);
  return svg("svg", {width: right + 14, height: bottom + 40},
             horizontalAxis(x, top, bottom, (left + right) / 2, xTitle), rules,
             text(-(top + bottom) / 2, 12, "middle", clipped(yTitle), {transform: "rotate(-90)"}), paths, dots);
}
