const charts = [...document.querySelectorAll(".chart")];
function draw(chart) {
  if (chart.data || chart.closest("details:not([open])")) return;
  const { data, layout } = JSON.parse(chart.nextElementSibling.textContent);
  // Dragging to zoom would trap a finger that means to scroll.
  if (matchMedia("(pointer: coarse)").matches) layout.dragmode = false;
  Plotly.newPlot(chart, data, layout, { responsive: true, displayModeBar: false });
}
// A chart in a closed fold has no width yet.
charts.forEach(draw);
addEventListener("toggle", () => charts.forEach(draw), true);
const printed = (chart) => ({ width: chart.closest(".pair") ? 330 : 680 });
addEventListener("beforeprint", () => charts.forEach((chart) => chart.data && Plotly.relayout(chart, printed(chart))));
addEventListener("afterprint", () => charts.forEach((chart) => chart.data && Plotly.relayout(chart, { width: null })));
