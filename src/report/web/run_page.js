function brief(number) {
  if (Number.isInteger(number) && Math.abs(number) < 1e6) return count(number);
  const rounded = Number(number.toPrecision(4));
  return Math.abs(rounded) < 1e-3 || Math.abs(rounded) >= 1e6 ? rounded.toExponential() : String(rounded);
}

function drawScores(scores) {
  const sets = Object.entries(scores).filter(([, values]) => values instanceof Object);
  const names = [...new Set(sets.flatMap(([, values]) => Object.keys(values)))];
  const cell = (value) => (typeof value === "number" ? brief(value) : String(value ?? ""));
  return table([["benchmark", ...names], ...sets.map(([set, values]) => [set, ...names.map((name) => cell(values[name]))])]);
}

function drawSamples(samples) {
  const last = samples.length - 1;
  const slider = html("input", { type: "range", min: 0, max: last, value: last, "aria-label": "Step" });
  const step = html("b");
  const grid = html("img", { alt: "The same photos at the chosen step" });
  slider.oninput = () => {
    step.textContent = `step ${count(samples[slider.value].step)}`;
    grid.src = samples[slider.value].url;
  };
  slider.oninput();
  const rows = data.sample_rows.map((name) => html("span", { class: "soft" }, name));
  return html("div", { id: "samples" }, html("div", { class: "bar" }, slider, step),
    html("div", { class: "sample" }, html("div", {}, ...rows), grid));
}

// Maps low..high to from..to, and picks round ticks that are no closer than `finest`.
function axis(low, high, from, to, finest) {
  if (high - low <= 1e-9 * Math.abs(high)) {
    const margin = Math.max(finest, Math.abs(high) / 10 || 1);
    [low, high] = [low - margin, high + margin];
  }
  const unit = 10 ** Math.floor(Math.log10((high - low) / 5));
  const gap = Math.max(finest, unit * [1, 2, 5, 10].find((factor) => (high - low) / (unit * factor) <= 5.5));
  const ticks = [];
  for (let i = Math.ceil(low / gap); i * gap <= high; ++i) ticks.push(i * gap + 0);
  return { ticks, at: (value) => from + ((value - low) / (high - low)) * (to - from) };
}

const lastStep = Math.max(1, ...Object.values(data.curves ?? {}).map((rows) => rows.at(-1)[0]));

function drawCurve([key, rows]) {
  const [width, height, left, right, top, bottom] = [380, 170, 52, 356, 10, 150];
  const points = rows.map(([step, mean, low, high]) => ({ step, mean, low, high }));
  const x = axis(0, lastStep, left, right, 1);
  const y = axis(Math.min(...points.map((p) => p.low)), Math.max(...points.map((p) => p.high)), bottom, top, 0);
  const path = (part) => points.map((p) => `${x.at(p.step)},${y.at(p[part])}`);
  const dot = svg("circle", { r: 3 });
  const reading = html("span", { class: "soft" });
  const chart = svg("svg", { viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": key },
    ...y.ticks.map((tick) => svg("line", { x1: left, x2: right, y1: y.at(tick), y2: y.at(tick) })),
    ...y.ticks.map((tick) => svg("text", { x: left - 6, y: y.at(tick) + 4, "text-anchor": "end" }, brief(tick))),
    ...x.ticks.map((tick) => svg("text", { x: x.at(tick), y: height - 3, "text-anchor": "middle" }, count(tick))),
    svg("polygon", { points: [...path("low"), ...path("high").reverse()].join(" ") }),
    svg("polyline", { points: path("mean").join(" ") }), dot);
  function read(point) {
    filled(dot, { cx: x.at(point.step), cy: y.at(point.mean) }, []);
    reading.textContent = `${brief(point.mean)} at step ${count(point.step)}`;
  }
  chart.onpointermove = (event) => {
    const box = chart.getBoundingClientRect();
    const distance = (point) => Math.abs(x.at(point.step) - ((event.clientX - box.left) * width) / box.width);
    read(points.reduce((best, point) => (distance(point) < distance(best) ? point : best)));
  };
  chart.onpointerleave = () => read(points.at(-1));
  read(points.at(-1));
  return html("figure", {}, html("figcaption", {}, html("b", {}, key), reading), chart);
}

show(...(data.notes ?? []).map((text) => html("p", {}, text)));
if (data.scores) show(html("h2", {}, "Scores"), drawScores(data.scores));
if (data.comparison) {
  show(html("h2", {}, "The finished model"), html("div", { id: "comparison", class: "sample" },
    html("img", { src: data.comparison, alt: "Photos with their masks, as move_predict makes them" })));
}
if (data.samples) show(html("h2", {}, "Samples"), drawSamples(data.samples));
show(html("h2", {}, "Curves"), data.curves
  ? html("div", { class: "cards" }, ...Object.entries(data.curves).map(drawCurve))
  : html("p", { class: "soft" }, "No step has been logged yet."));
if (data.config) show(html("h2", {}, "Recipe"), html("pre", {}, data.config));
