// The page holds plotly deflated, to stay small.
async function loadPlotly() {
  const packed = atob(document.getElementById("plotly").textContent);
  const bytes = new Uint8Array(packed.length).map((_, index) => packed.charCodeAt(index));
  const inflater = new DecompressionStream("deflate"), decoder = new TextDecoder();
  const writer = inflater.writable.getWriter(), reader = inflater.readable.getReader();
  writer.write(bytes);
  writer.close();
  let text = "";
  for (let part = await reader.read(); !part.done; part = await reader.read()) {
    text += decoder.decode(part.value, { stream: true });
  }
  document.head.append(Object.assign(document.createElement("script"), { text }));
}

loadPlotly().then(drawFigures).catch((error) => {
  document.getElementById("no-figures").hidden = false;
  throw error;
});
