// The parts that the reports of `analyze` and `evaluate` share.

const results = dataOf("results");
// Paths in these two are relative to this page.
const sets = dataOf("sets");
const reports = dataOf("reports");

const card = (title, ...content) => element("div", {class: "card"}, element("h3", {}, title), content);
const cards = (...content) => element("div", {class: "cards"}, content);
const section = (title, ...content) => element("section", {}, element("h2", {}, title), content);

function table(header, rows) {
  const row = (tag, cells) => element("tr", {}, cells.map((cell, i) =>
    element(tag, i ? {class: "number", "data-column": header[i]} : {}, cell)));
  return element("table", {}, row("th", header), rows.map(cells => row("td", cells)));
}

// Where several links are of one kind, their paths tell them apart.
function navigation() {
  const links = (paths, label) => paths.map(path =>
    element("a", {href: url(path)}, paths.length > 1 ? `${label} (${path})` : label));
  return element("nav", {"aria-label": "Reports of this study"},
      links(Object.values(sets).map(set => set.page).filter(Boolean), "Stimuli"),
      links(reports.filter(path => path.endsWith("analysis.html")), "People's scores"),
      links(reports.filter(path => path.endsWith("evaluation.html")), "Metrics against people"));
}

function showReport(title, summary, ...sections) {
  document.title = `${title} · tmopt`;
  fill(document.querySelector("main"), {}, [element("h1", {}, title), navigation(), summary.map(line => note(line)),
       results.warnings.map(warning => paragraph("warning", warning)), sections]);
}
