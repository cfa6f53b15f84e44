// The per-scene curves share one card, and show one metric at a time.

document.querySelector("#curves select")?.addEventListener("change", ({ target }) => {
  document.querySelectorAll("#curves img").forEach((plot, index) => (plot.hidden = index !== target.selectedIndex));
});
