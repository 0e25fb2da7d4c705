"use strict";
const WIDTH = 900;
const PAGE_HEIGHT = 1300;

const drawn = [...document.querySelectorAll(".chart")].map((chart) => {
  const { data, layout } = JSON.parse(chart.nextElementSibling.textContent);
  return Plotly.newPlot(chart, data, { ...layout, width: WIDTH }, { displayModeBar: false });
});

// On paper, shrink whatever would be cut: a table at the margin, or the summary at the page's end.
for (const table of document.querySelectorAll("table")) {
  table.parentElement.style.setProperty("--fit", Math.min(1, WIDTH / table.offsetWidth));
}
const summary = document.querySelector(".summary");
summary.style.setProperty("--fit", Math.min(1, PAGE_HEIGHT / summary.offsetHeight));

// The PDF is accepted only if it has this anchor.
Promise.all(drawn).then(() => {
  document.querySelector("main").lastElementChild.id = "drawn";
});
