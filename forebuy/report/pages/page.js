const charts = [...document.querySelectorAll(".chart")];
for (const chart of charts) {
  const { data, layout } = JSON.parse(chart.nextElementSibling.textContent);
  // Dragging to zoom would trap a finger that means to scroll.
  if (matchMedia("(pointer: coarse)").matches) layout.dragmode = false;
  Plotly.newPlot(chart, data, layout, { responsive: true, displayModeBar: false });
}
addEventListener("beforeprint", () => charts.forEach((chart) => Plotly.relayout(chart, { width: 680 })));
addEventListener("afterprint", () => charts.forEach((chart) => Plotly.relayout(chart, { width: null })));
