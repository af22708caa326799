"use strict";
const stored = JSON.parse(document.getElementById("figures").textContent);

function draw(root) {
  for (const chart of root.querySelectorAll(".chart:not(.js-plotly-plot)")) {
    const figure = stored.figures[chart.dataset.figure];
    // Plotly writes into what it is given, and traces are shared between figures.
    const data = figure.traces.map((number) => structuredClone(stored.traces[number]));
    Plotly.newPlot(chart, data, structuredClone(figure.layout), {
      responsive: true,
      displaylogo: false,
      modeBarButtons: [["zoomIn2d", "zoomOut2d", "resetScale2d", "toImage"]],
      toImageButtonOptions: { format: "svg", filename: chart.ariaLabel },
    });
  }
}

function show(picker) {
  const panes = picker.querySelector(".panes");
  const templates = picker.querySelectorAll(":scope > template");
  const chosen = [...picker.querySelectorAll("select")].filter((select) => select.value !== "");
  panes.querySelectorAll(".chart").forEach((chart) => Plotly.purge(chart));
  panes.replaceChildren(...chosen.map((select) => templates[select.value].content.cloneNode(true)));
  panes.classList.toggle("pair", chosen.length > 1);
  draw(panes);
}

function sortBy(heading) {
  const body = heading.closest("table").tBodies[0];
  const direction = heading.ariaSort === "ascending" ? -1 : 1;
  for (const other of heading.parentElement.cells) other.ariaSort = null;
  heading.ariaSort = direction > 0 ? "ascending" : "descending";
  const collator = new Intl.Collator(undefined, { numeric: true });
  const compare = (first, second) => {
    const [a, b] = [first, second].map((row) => row.cells[heading.cellIndex]);
    if (!("value" in a.dataset)) return direction * collator.compare(a.textContent, b.textContent);
    const [x, y] = [a, b].map((cell) => parseFloat(cell.dataset.value));
    return isNaN(x) || isNaN(y) ? isNaN(x) - isNaN(y) : direction * (x - y); // empty cells come last
  };
  body.append(...[...body.rows].sort(compare));
}

function filter(input) {
  const words = input.value.toLowerCase().split(/\s+/);
  for (const row of input.closest(".sheet").querySelector("tbody").rows) {
    const text = [...row.cells].map((cell) => cell.textContent.toLowerCase()).join(" ");
    row.hidden = !words.every((word) => text.includes(word));
  }
}

for (const picker of document.querySelectorAll(".picker")) {
  picker.addEventListener("change", () => show(picker));
  show(picker);
}
for (const button of document.querySelectorAll("th button")) {
  button.addEventListener("click", () => sortBy(button.parentElement));
}
for (const input of document.querySelectorAll(".sheet input")) {
  input.addEventListener("input", () => filter(input));
}
draw(document);
