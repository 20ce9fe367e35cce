const items = data.items.map(([name, value, caption, card], index) => ({
  place: count(index + 1),
  name,
  value: value === null ? "none" : value.toFixed(3),
  caption,
  card,
  words: `${name}\n${caption}`.normalize().toLowerCase(),
}));

function drawCard({ place, name, value, caption, card }) {
  const thumbnails = Object.entries(card.thumbnails ?? {}).map(([alt, src]) => html("img", { src, alt, title: alt }));
  return html("figure", {},
    html("div", { class: "strip" }, ...thumbnails),
    html("figcaption", {}, html("span", {}, name), html("b", {}, `${data.label} ${value}`)),
    html("div", { class: "soft" }, [`No. ${place}`, caption, card.problem].filter(Boolean).join(" · ")));
}
const drawCards = (some) => html("div", { class: "cards" }, ...some.map(drawCard));
const drawList = (some) =>
  table([["No.", "Name", data.label, ""], ...some.map((item) => [item.place, item.name, item.value, item.caption])]);

// Only one page of the entries is ever in the document.
function paged(entries, size, draw) {
  if (entries.length === 0) return html("p", { class: "soft" }, "None.");
  const last = Math.ceil(entries.length / size) - 1;
  const content = html("div");
  const position = html("span");
  const slider = html("input", { type: "range", min: 0, max: last, value: 0, "aria-label": "Page" });
  const [back, forth] = ["Previous", "Next"].map((text) => html("button", {}, text));
  function turn(by) {
    slider.valueAsNumber += by;
    const page = slider.valueAsNumber;
    const some = entries.slice(page * size, (page + 1) * size);
    position.textContent = `${count(page * size + 1)} to ${count(page * size + some.length)} of ${count(entries.length)}`;
    back.disabled = page === 0;
    forth.disabled = page === last;
    content.replaceChildren(draw(some));
  }
  back.onclick = () => turn(-1);
  forth.onclick = () => turn(1);
  slider.oninput = () => turn(0);
  turn(0);
  return last === 0 ? content : html("div", {}, html("div", { class: "bar" }, back, forth, slider, position), content);
}

const search = html("input", { type: "search", placeholder: "Search names and captions", "aria-label": "Search" });
const cards = html("div", { id: "cards" });
const list = html("div", { id: "list" });
search.oninput = () => {
  const wanted = search.value.normalize().toLowerCase();
  const found = items.filter((item) => item.words.includes(wanted));
  cards.replaceChildren(paged(found.filter((item) => item.card), 24, drawCards));
  list.replaceChildren(paged(found, 100, drawList));
};
search.oninput();

const shown = items.filter((item) => item.card).length;
const choice = shown < items.length ? `${count(shown)} of ${count(items.length)} have thumbnails. ` : "";
show(...data.summary.map((text) => html("p", {}, text)));
if (data.table.length > 0) show(table(data.table));
show(search, html("h2", {}, `Lowest ${data.label} first`),
  html("p", { class: "soft" }, `${choice}Magenta marks what was found; green, the truth where it is known.`),
  cards, html("h2", {}, `All ${count(items.length)}`), list);
