// The set's data, and the parts that its overview and its scenes share.

const set = dataOf("set");
const records = [...document.querySelectorAll("script.scene")].map((script) => JSON.parse(script.textContent));
for (const { stimuli, plots } of records) stimuli.forEach((stimulus, i) => (stimulus.plots = plots.stimuli[i]));
const metricNames = Object.keys(set.metrics);
const NEARLY_BLACK = 0.06; // mean code value

const shownUrl = (stimulus) => url(stimulus.compression?.pq ?? stimulus.file);
const score = (stimulus, metric) => `${stimulus.scores[metric].toFixed(4)} ${set.metrics[metric].unit}`.trim();
const direction = (metric) => (set.metrics[metric].higher_is_better ? 1 : -1);
const nearlyBlack = (stimulus) => stimulus.search && stimulus.plots.mean_code < NEARLY_BLACK;
const makerOf = ({ maker }) => (maker ? [{ ...maker, condition: "the maker's own" }] : []);
const sceneAddress = (record) => `#scene=${encodeURIComponent(record.scene.name)}`;

function groupBy(items, groupOf) {
  const groups = new Map();
  for (const item of items) {
    if (!groups.has(groupOf(item))) groups.set(groupOf(item), []);
    groups.get(groupOf(item)).push(item);
  }
  return [...groups.values()];
}

const card = (kind, title, ...content) => element("div", { class: `card ${kind}` }, element("h4", {}, title), content);
const tableRow = (kind, name, ...values) =>
  element("tr", { class: kind }, element("th", {}, name), values.map((value) => element("td", { class: "number" }, value)));
const preview = (scene, file, alt) => element("img", { src: url(file), alt, loading: "lazy", width: scene.width, height: scene.height });
const captioned = (picture, words) => element("figure", {}, picture, element("figcaption", {}, words));

// Opens the viewer on a stimulus, with the rest of its group to flip through.
function enlarge(scene, stimulus, group, rowLength) {
  viewer.open(group.map((member) => ({
    url: shownUrl(member),
    clip: scene.clip,
    title: `${scene.name}: ${member.condition}${member.same_as ? `, the same picture as ${member.same_as}` : ""}`,
    figures: [
      member.compression && `${short(member.compression.bits_per_pixel, 3)} bits a pixel`,
      ...metricNames.map((metric) => `${metric} ${score(member, metric)}`),
    ].filter(Boolean).join(" · "),
  })), group.indexOf(stimulus), rowLength, url(scene.reference.preview));
}

function thumbnail(scene, stimulus, group, rowLength = 1) {
  if (!stimulus.file) return null;
  const link = element("a", { class: scene.clip ? "picture clip" : "picture", href: frameUrl(shownUrl(stimulus), 0), title: stimulus.condition },
    preview(scene, stimulus.thumbnail, stimulus.condition));
  link.onclick = (event) => {
    event.preventDefault();
    enlarge(scene, stimulus, group, rowLength);
  };
  return link;
}
