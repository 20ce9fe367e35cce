const items = data.items.map(([name, value, caption, file, card], index) => ({
  place: count(index + 1),
  name,
  value: value === null ? "none" : value.toFixed(3),
  caption,
  file,
  card,
  words: `${name}\n${caption}`.normalize().toLowerCase(),
}));

// Where the photo may be. The last is where it lay when the page was made.
const urlsOf = ({ file }) => (file ? data.folders[file[0]].map((folder) => new URL(folder + file[1], location)) : []);

// The photo itself is not in the page. If the browser cannot load it, the thumbnail stands in.
function openAtFullSize(item) {
  const [width, height] = item.card.size;
  const sources = urlsOf(item);
  const photo = html("img", { width, height, alt: item.name });
  const outlines = svg("svg", { viewBox: `-0.5 -0.5 ${width} ${height}` },
    ...item.card.outlines.map(([stroke, d]) => svg("path", { stroke, d })));
  const note = html("span", { class: "soft" }, "Click the photo to fit it to the window.");
  photo.onerror = () => {
    if (sources.length === 0) note.textContent = "The browser cannot open this photo, so its thumbnail is enlarged.";
    photo.src = sources.shift() ?? item.card.thumbnails.photo;
  };
  photo.onerror();
  const picture = html("div", { class: "picture" }, photo, outlines);
  picture.onclick = () => picture.classList.toggle("fitted");
  const dialog = html("dialog", {},
    html("form", { method: "dialog", class: "bar" }, html("button", {}, "Close"), html("b", {}, item.name), note), picture);
  dialog.onclose = () => dialog.remove();
  show(dialog);
  dialog.showModal();
}

const chosen = new Set();
const save = html("button", { id: "save" });
function showChoice() {
  save.textContent = `Save ${count(chosen.size)} chosen as a list`;
  save.disabled = chosen.size === 0;
  for (const box of document.querySelectorAll("input[type=checkbox]")) box.checked = chosen.has(box.item);
}
// One path a line, as move_predict and --data.train read it. A path is bytes, in any encoding.
save.onclick = () => {
  const lines = items.filter((item) => chosen.has(item)).map((item) => `${urlsOf(item).at(-1).pathname}\n`).join("");
  const bytes = lines.match(/%..|[^%]/gs).map((part) => (part[1] ? parseInt(part.slice(1), 16) : part.charCodeAt(0)));
  html("a", { href: URL.createObjectURL(new Blob([Uint8Array.from(bytes)])), download: "chosen.txt" }).click();
};
function chooser(item) {
  if (!item.file) return "";
  const box = html("input", { type: "checkbox", "aria-label": `Choose ${item.name}` });
  Object.assign(box, { item, checked: chosen.has(item) });
  box.onchange = () => {
    if (box.checked) chosen.add(item);
    else chosen.delete(item);
    showChoice();
  };
  return box;
}

function drawCard(item) {
  const { place, name, value, caption, card } = item;
  const thumbnails = Object.entries(card.thumbnails ?? {}).map(([alt, src]) => html("img", { src, alt, title: alt }));
  const strip = html(card.size ? "button" : "div", { class: "strip" }, ...thumbnails);
  if (card.size) strip.onclick = () => openAtFullSize(item);
  return html("figure", {}, strip,
    html("figcaption", {}, html("label", {}, chooser(item), name), html("b", {}, `${data.label} ${value}`)),
    html("div", { class: "soft" }, [`No. ${place}`, caption, card.problem].filter(Boolean).join(" · ")));
}
const drawCards = (some) => html("div", { class: "cards" }, ...some.map(drawCard));
const drawList = (some) => table([["No.", "Name", data.label, ""],
  ...some.map((item) => [item.place, html("label", {}, chooser(item), item.name), item.value, item.caption])]);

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
showChoice();

const shown = items.filter((item) => item.card).length;
const choice = shown < items.length ? `${count(shown)} of ${count(items.length)} have thumbnails. ` : "";
show(...data.summary.map((text) => html("p", {}, text)));
if (data.table.length > 0) show(table(data.table));
show(html("div", { class: "bar" }, search, save), html("h2", {}, `Lowest ${data.label} first`),
  html("p", { class: "soft" }, `${choice}${data.legend} Click a picture to open it at full size.`),
  cards, html("h2", {}, `All ${count(items.length)}`), list);
