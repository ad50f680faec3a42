// The charts. Each is drawn when it first comes near the window, and again at the width of the paper.
"use strict";

const PAPER_WIDTH = 690; // pixels between the margins of A4, which is narrower than Letter
let isPrinting = false;

function addChart(chart) {
  const plot = chart.querySelector(".plot");
  const choice = chart.querySelector("select");
  const views = JSON.parse(chart.querySelector("script").textContent);
  const switches = [...chart.closest(".together").querySelectorAll(".legend input")];

  function draw() {
    const view = views[choice?.selectedIndex ?? 0];
    const onPaper = chart.classList.contains("wide") ? PAPER_WIDTH : PAPER_WIDTH / 2 - 6;
    const size = { width: isPrinting ? onPaper : plot.clientWidth, height: isPrinting ? 290 : 340 };
    const font = { ...FONT, size: isPrinting ? 9 : 11 };
    const isNew = !plot.data;
    chart.querySelector(".caption").textContent = view.caption;
    const data = view.data.map((trace) => ({ ...trace, visible: switches[trace.meta]?.checked ?? true }));
    Plotly.react(plot, data, { ...structuredClone(view.layout), ...size, font }, PLOT_OPTIONS);
    if (isNew) plot.on("plotly_click", openWell);
  }

  function openWell({ points: [point] }) {
    if (point.customdata && typeof viewer !== "undefined") viewer.open(...point.customdata);
  }

  const drawIfNew = (entries) => entries.some((entry) => entry.isIntersecting) && !plot.data && draw();
  const refit = () => plot.data && !isPrinting && plot.clientWidth && plot.layout.width !== plot.clientWidth && draw();
  new IntersectionObserver(drawIfNew, { rootMargin: "300px" }).observe(plot);
  new ResizeObserver(refit).observe(plot);
  for (const control of [choice, ...switches]) control?.addEventListener("change", draw);
  return draw;
}

const drawCharts = Array.from(document.querySelectorAll(".chart"), addChart);
for (const event of ["beforeprint", "afterprint"]) {
  addEventListener(event, () => {
    isPrinting = event === "beforeprint";
    drawCharts.forEach((draw) => draw());
  });
}
