"use strict";
const data = JSON.parse(document.getElementById("data").textContent);
const config = { responsive: true, displaylogo: false };
const colour = (index) => data.colours[index % data.colours.length];
const layoutOf = (height) => ({ height, margin: { t: 40, r: 10 }, legend: { orientation: "h", y: 1.02, yanchor: "bottom" } });

function drawSeries(station) {
  const layout = { ...layoutOf(680), grid: { rows: 3, columns: 1 }, xaxis: { title: { text: data.words.year }, tickformat: ".4~f" } };
  const dots = [], lines = [];
  data.words.axes.forEach((name, axis) => {
    const suffix = axis ? axis + 1 : "";
    layout["yaxis" + suffix] = { title: { text: name } };
    data.series[station].forEach((series, index) => {
      const shared = { yaxis: "y" + suffix, name: data.strategies[index], legendgroup: index, showlegend: false };
      const many = series.epochs.length > 200;
      const marker = { color: colour(index), size: many ? 2.5 : 7, opacity: many ? 0.35 : 0.9 };
      dots.push({ ...shared, x: series.epochs, y: series.offsets[axis], mode: "markers", marker });
      const line = { color: colour(index), width: 2.5 };
      lines.push({ ...shared, x: series.ends, y: series.line[axis], mode: "lines", line, showlegend: axis === 0 });
    });
  });
  Plotly.react("series", [...dots, ...lines], layout, config);
}

function drawMap({ names, places, sets, outline }) {
  const known = places.filter((place) => place[0] !== null);
  const extent = (axis) => known.reduce(([low, high], p) => [Math.min(low, p[axis]), Math.max(high, p[axis])], [Infinity, -Infinity]);
  const [west, east] = extent(0), [south, north] = extent(1);
  const stretch = 1 / Math.cos(((south + north) / 2) * Math.PI / 180);
  const span = Math.max(north - south, (east - west) / stretch) || 4;
  const longest = sets.flatMap((set) => set.vectors).reduce((most, v) => Math.max(most, Math.hypot(v[0], v[1])), 0.1);
  const degreesPerMm = 0.15 * span / longest;
  const traces = sets.map((set, index) => {
    const trace = { x: [], y: [], text: [], name: set.name, mode: "lines+markers", hoverinfo: "text+name" };
    const sizes = [];
    set.vectors.forEach((vector, row) => {
      if (vector[0] === null) return;
      const [lon, lat] = places[row];
      const label = `${names[row]}: ${data.words.axes.map((name, axis) => `${name} ${vector[axis] ?? "–"}`).join(", ")} mm`;
      trace.x.push(lon, lon + vector[1] * degreesPerMm * stretch, null);
      trace.y.push(lat, lat + vector[0] * degreesPerMm, null);
      trace.text.push(label, label, "");
      sizes.push(0, 4, 0);
    });
    return { ...trace, line: { color: colour(index), width: 1.8 }, marker: { size: sizes, opacity: 1, line: { width: 0 } } };
  });
  const barMm = 10 ** Math.floor(Math.log10(longest)), margin = 0.22 * span;
  const [barX, barY] = [east, south - 0.85 * margin];
  const ring = [...outline, outline[0]];
  const plain = { showlegend: false, hoverinfo: "skip" };
  traces.unshift({ ...plain, x: ring.map((p) => p[0]), y: ring.map((p) => p[1]), mode: "lines", line: { color: "#b8c0c8", width: 1 } });
  traces.push(
    { showlegend: false, hoverinfo: "text", x: places.map((p) => p[0]), y: places.map((p) => p[1]), text: names,
      mode: names.length > 30 ? "markers" : "markers+text", textposition: "top center",
      marker: { color: "#1c2630", size: 6, symbol: "triangle-up" } },
    { ...plain, x: [barX, barX + barMm * degreesPerMm * stretch], y: [barY, barY], text: [`${barMm} mm `, ""],
      mode: "lines+text", textposition: "middle left", line: { color: "#000", width: 3 } },
  );
  Plotly.newPlot("map", traces, {
    ...layoutOf(720),
    xaxis: { title: { text: data.words.longitude }, range: [west - margin * stretch, east + margin * stretch], zeroline: false },
    yaxis: { title: { text: data.words.latitude }, range: [south - margin, north + margin], scaleanchor: "x", scaleratio: stretch },
  }, config);
}

function drawFigures() {
  drawMap(data.map);
  if (data.series) {
    const select = document.getElementById("station");
    select.addEventListener("change", () => drawSeries(select.selectedIndex));
    drawSeries(select.selectedIndex);
  }
}
