"use strict";
// Building blocks. Text only ever enters the page as text nodes.

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children.flat(Infinity).filter((child) => child || child === 0));
  return node;
}
const element = (tag, attributes = {}, ...children) => fill(document.createElement(tag), attributes, children);
const shape = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

const short = (value) => String(Number(value.toPrecision(4)));

function linearTicks(low, high) {
  const decade = 10 ** Math.floor(Math.log10((high - low) / 5));
  const step = [1, 2, 5, 10].map((factor) => factor * decade).find((size) => (high - low) / size <= 5.5);
  const ticks = [];
  for (let i = Math.ceil(low / step); i * step <= high; i++) ticks.push([i * step, String(Number((i * step).toPrecision(8)))]);
  return ticks;
}

// For an axis of log10 values.
function decadeTicks(low, high) {
  const ticks = [];
  for (let power = Math.ceil(low); power <= high; power += high - low > 6 ? 2 : 1) {
    ticks.push([power, Math.abs(power) <= 4 ? short(10 ** power) : `1e${power}`]);
  }
  return ticks;
}

function extent(values) {
  const low = values.reduce((a, b) => Math.min(a, b));
  const high = values.reduce((a, b) => Math.max(a, b));
  const margin = (high - low) * 0.06 || 0.5;
  return [low - margin, high + margin];
}

// Each axis is {range, ticks, label}. `draw` is given the two scales and returns the marks.
function chart(across, up, draw, height = 200) {
  const [left, right, top, bottom] = [52, 328, 8, height - 36];
  const scale = ([low, high], from, to) => (value) => from + ((value - low) / (high - low)) * (to - from);
  const x = scale(across.range, left, right);
  const y = scale(up.range, bottom, top);
  return shape("svg", { viewBox: `0 0 340 ${height}`, role: "img", "aria-label": `${up.label} against ${across.label}` },
    draw(x, y, bottom, top),
    shape("path", { class: "axis", d: `M${left},${top}V${bottom}H${right}` }),
    across.ticks(...across.range).map(([at, text]) => shape("text", { x: x(at), y: bottom + 14, "text-anchor": "middle" }, text)),
    up.ticks(...up.range).map(([at, text]) => shape("text", { x: left - 5, y: y(at) + 4, "text-anchor": "end" }, text)),
    shape("text", { x: (left + right) / 2, y: height - 5, "text-anchor": "middle" }, across.label),
    shape("text", { transform: `translate(11,${(top + bottom) / 2}) rotate(-90)`, "text-anchor": "middle" }, up.label));
}

function toneChart(histogram, curve, display) {
  const { from, to, counts } = histogram;
  const edge = (bin) => from + ((to - from) * bin) / counts.length;
  const floor = display.peak / display.contrast + (display.lux * display.reflectivity) / Math.PI;
  const tallest = Math.max(1, ...counts);
  return chart(
    { range: [from, to], ticks: decadeTicks, label: "scene's brightest channel, cd/m², with histogram" },
    { range: extent([Math.log10(floor), Math.log10(display.peak + floor)]), ticks: decadeTicks, label: "displayed, cd/m²" },
    (x, y, bottom, top) => [
      counts.map((count, bin) => {
        const height = (0.8 * (bottom - top) * count) / tallest;
        return shape("rect", { class: "bars", x: x(edge(bin)), y: bottom - height, width: x(edge(bin + 1)) - x(edge(bin)) - 0.5, height });
      }),
      shape("polyline", { class: "line", points: curve.flatMap((value, bin) => (value === null ? [] : `${x(edge(bin + 0.5))},${y(value)}`)).join(" ") }),
    ]);
}

function progressChart(steps, metric) {
  const corners = steps.flatMap(([count, value], i) => (i ? [[count, steps[i - 1][1]], [count, value]] : [[count, value]]));
  return chart(
    { range: [0, Math.max(5, steps.at(-1)[0])], ticks: linearTicks, label: "evaluations" },
    { range: extent(steps.map((step) => step[1])), ticks: linearTicks, label: `best ${metric} so far` },
    (x, y) => shape("polyline", { class: "line", points: corners.map(([count, value]) => `${x(count)},${y(value)}`).join(" ") }));
}

function scatterChart(points, chosen, metrics) {
  const range = extent(points.flat());
  const axis = (metric) => ({ range, ticks: linearTicks, label: `${metric}, normalised` });
  return chart(axis(metrics[0]), axis(metrics[1]), (x, y) => [
    shape("line", { class: "diagonal", x1: x(range[0]), y1: y(range[0]), x2: x(range[1]), y2: y(range[1]) }),
    points.map(([a, b]) => shape("circle", { class: "dot", cx: x(a), cy: y(b), r: 2 })),
    chosen.map(([a, b]) => shape("circle", { class: "chosen", cx: x(a), cy: y(b), r: 6 })),
  ], 280);
}

// From dark blue at 0 to yellow at 1.
function heatStyle(share) {
  const lightness = 20 + 52 * share;
  return `background: hsl(${250 - 195 * share} 62% ${lightness}%); color: ${share > 0.36 ? "#000" : "#fff"}`;
}
