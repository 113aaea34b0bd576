// Draws the charts that html.cpp describes.
"use strict";

const PALETTE = ["#1f6fb2", "#d1432f", "#2e9158", "#d98a00", "#8455b5", "#1aa1ad", "#1c2530", "#76818d"];
const STYLES = {
  line: () => ({}),
  dashes: () => ({ borderDash: [6, 4], borderWidth: 1.5 }),
  faint: (colour) => ({ borderColor: colour + "55", borderWidth: 1 }),
  steps: () => ({ stepped: true, borderWidth: 1.5 }),
  points: (colour) => ({ showLine: false, pointRadius: 1.7, borderWidth: 0, backgroundColor: colour + "90" }),
  marker: () => ({ showLine: false, pointRadius: 4.5, order: -1 }),
  band: (colour) => ({ borderWidth: 0, backgroundColor: colour + "55", order: 1 }),
  bars: () => ({ borderWidth: 14 }),
};

const scaled = (axis, value) => (value === null || (axis.logarithmic && value <= 0) ? NaN : value * axis.factor);

function datasets(chart, series) {
  const colour = PALETTE[series.colour];
  const points = (ys) => series.x.map((x, i) => ({ x: scaled(chart.x, x), y: scaled(chart.y, ys[i]) }));
  const common = { label: series.label, borderColor: colour, backgroundColor: colour, borderWidth: 2, pointRadius: 0, showLine: true };
  const dataset = { ...common, data: points(series.y), ...STYLES[series.style](colour) };
  if (series.style === "band") return [{ ...dataset, label: "" }, { ...dataset, data: points(series.top), fill: "-1" }];
  if (series.style === "bars") return dataset.data.map((end) => ({ ...dataset, data: [{ x: 0, y: end.y }, end] }));
  return [dataset];
}

function shortNumber(value) {
  const rounded = Number(value.toPrecision(6));
  return rounded !== 0 && (Math.abs(rounded) < 1e-3 || Math.abs(rounded) >= 1e6) ? rounded.toExponential() : String(rounded);
}

// Whole decades where there are several, and else 1, 2 and 5 or an even step.
function logarithmicTicks(scale) {
  const first = Math.floor(Math.log10(scale.min));
  const decades = Math.ceil(Math.log10(scale.max)) - first;
  let values = [];
  for (let k = 0; k <= decades; k += Math.ceil((decades + 1) / 9)) {
    values.push(...(decades > 3 ? [1] : [1, 2, 5]).map((digit) => Number(`${digit}e${first + k}`)));
  }
  values = values.filter((value) => value >= scale.min && value <= scale.max);
  if (values.length < 3) values = [0, 1, 2, 3, 4].map((k) => Number((scale.min + (k * (scale.max - scale.min)) / 4).toPrecision(3)));
  scale.ticks = values.map((value) => ({ value }));
}

function scaleOf(axis) {
  const scale = { type: "linear", title: { display: axis.title !== "", text: axis.title }, ticks: { callback: shortNumber, includeBounds: false } };
  if (axis.logarithmic) return { ...scale, type: "logarithmic", grace: "5%", afterBuildTicks: logarithmicTicks };
  if (axis.categories.length === 0) return scale;
  return {
    ...scale,
    reverse: true,
    min: -0.7,
    max: axis.categories.length - 0.3,
    afterBuildTicks: (built) => (built.ticks = axis.categories.map((_, value) => ({ value }))),
    ticks: { callback: (value) => axis.categories[value], autoSkip: false },
  };
}

function widenToScale(drawn) {
  const { x, y } = drawn.scales;
  const perPixel = Math.max((x.max - x.min) / x.width, (y.max - y.min) / y.height);
  for (const [scale, pixels] of [[x, x.width], [y, y.height]]) {
    const middle = (scale.min + scale.max) / 2;
    Object.assign(drawn.options.scales[scale.id], { min: middle - (perPixel * pixels) / 2, max: middle + (perPixel * pixels) / 2 });
  }
  drawn.update();
}

const canvases = document.querySelectorAll("canvas");
JSON.parse(document.getElementById("charts").textContent).forEach((chart, index) => {
  const legend = {
    display: chart.series.some((series) => series.label !== ""),
    labels: { boxWidth: 14, boxHeight: 6, filter: (item) => item.text !== "" },
  };
  const drawn = new Chart(canvases[index], {
    type: "scatter",
    data: { datasets: chart.series.flatMap((series) => datasets(chart, series)) },
    options: { animation: false, responsive: false, devicePixelRatio: 2, events: [], plugins: { legend }, scales: { x: scaleOf(chart.x), y: scaleOf(chart.y) } },
  });
  if (chart.toScale) widenToScale(drawn);
  const visible = (dataset) => dataset.data.filter((point) => Number.isFinite(point.x + point.y)).length;
  canvases[index].dataset.points = drawn.data.datasets.reduce((sum, dataset) => sum + visible(dataset), 0);
});
