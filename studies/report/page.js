"use strict";
// What every report is built from. Names only ever enter a page as text nodes, never as markup.

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children.flat(Infinity).filter((child) => child || child === 0));
  return node;
}
const element = (tag, attributes = {}, ...children) => fill(document.createElement(tag), attributes, children);
const shape = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
const paragraph = (kind, ...text) => element("p", { class: kind }, text);
const note = (...text) => paragraph("muted", text);

const dataOf = (id) => JSON.parse(document.getElementById(id).textContent);
const url = (file) => file.split("/").map(encodeURIComponent).join("/");
const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;

const short = (value, digits = 4) => String(Number(value.toPrecision(digits))).replace(/^-/, "−");
const fixed = (value, digits = 2) =>
  value == null ? "–" : value.toFixed(digits).replace(/^-(?=[0.]*$)/, "").replace("-", "−");
const withInterval = (value, interval, digits) =>
  fixed(value, digits) + (interval ? ` [${interval.map((end) => fixed(end, digits)).join(", ")}]` : "");
const count = (number, one, many = `${one}s`) => `${number} ${number === 1 ? one : many}`;

// What is folded away on screen is printed too.
addEventListener("beforeprint", () => {
  const folded = [...document.querySelectorAll("details:not([open])")];
  for (const details of folded) details.open = true;
  addEventListener("afterprint", () => folded.forEach((details) => (details.open = false)), { once: true });
});
