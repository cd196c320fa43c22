// The page that `score --over-time` writes.

const { version, viewing, charts } = JSON.parse(document.getElementById("scores").textContent);
fill(document.querySelector("header"), {}, [paragraph("muted", `tmopt ${version} · Viewing: ${viewing}.`)]);
fill(document.querySelector("main"), {}, charts.map(({ metric, unit, higher_is_better: rising, pooling, lines }) =>
  element("section", { class: "card" },
    element("h2", {}, metric),
    paragraph("muted", `${rising ? "Higher" : "Lower"} is better. It takes a clip ${pooling}. The key has each clip's pooled score.`),
    timeChart(unit ? `${metric}, ${unit}` : metric,
      lines.map(({ test, score, points }) => ({ label: `${test}: ${fixed(score, 4)}`, points })), [], { width: 900, height: 300 }))));
