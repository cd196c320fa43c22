// Scores over time. A line is {label, points}, and `cuts` are in seconds.

function timeChart(label, lines, cuts, size) {
  const points = lines.flatMap((line) => line.points);
  const range = extent(points.map((point) => point[1]));
  const style = (i) => (lines.length > 1 ? { stroke: nameColour(i), "stroke-width": 1.6 } : { class: "line" });
  return chart({ range: [0, Math.max(0.1, ...lines.map((line) => line.points.at(-1)[0]))], label: "seconds" }, { range, label }, (x, y) => [
    cuts.map((cut) => polyline(x, y, range.map((end) => [cut, end]), { class: "diagonal" })),
    lines.map((line, i) => polyline(x, y, line.points, style(i))),
  ], {
    ...size,
    key: [
      ...lines.flatMap((line, i) => (line.label ? [[line.label, lineMark(style(i))]] : [])),
      ...(cuts.length > 0 ? [["cut", lineMark({ class: "diagonal" })]] : []),
    ],
  });
}
