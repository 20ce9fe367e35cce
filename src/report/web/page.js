"use strict";
const data = JSON.parse(document.getElementById("data").textContent);

// Strings among the children become text, never markup.
function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}
const html = (tag, attributes = {}, ...children) => filled(document.createElement(tag), attributes, children);
const svg = (tag, attributes, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
const show = (...nodes) => document.body.append(...nodes);
const count = (number) => number.toLocaleString("en");

function table([heading, ...rows]) {
  const row = (tag, cells) => html("tr", {}, ...cells.map((cell) => html(tag, {}, cell)));
  return html("table", {}, row("th", heading), ...rows.map((cells) => row("td", cells)));
}

document.title = data.title;
show(html("h1", {}, data.title));
