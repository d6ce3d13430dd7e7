// Line charts over the frames of a run, and the helpers that all drawings share.

function draw(parent, name, attributes = {}, text = null) {
  const element = document.createElementNS(byId("map").namespaceURI, name);
  for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value);
  if (text !== null) element.textContent = text;
  parent.append(element);
  return element;
}

const figure = (value) => value.toLocaleString("en", { maximumSignificantDigits: 4 });

// Returns a function that moves the cursor to a frame. `floor` is drawn as a dashed line.
function lineChart(title, values, positions, unit, floor = null) {
  const [width, height, left, top, bottom] = [440, 150, 56, 8, 22];
  const heading = byId("charts").appendChild(document.createElement("h2"));
  const svg = draw(byId("charts"), "svg", { class: "chart", viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": title });
  const low = floor ?? 0;
  const high = Math.max(low, ...values.filter((value) => value !== null));
  const x = (frame) => left + (width - left - 6) * frame / Math.max(1, values.length - 1);
  const y = (value) => top + (height - top - bottom - 6) * (1 - (value - low) / (high - low || 1));
  draw(svg, "path", { class: "axis", fill: "none", d: `M${left},${top}V${height - bottom}H${width}` });
  for (const value of new Set([low, high])) draw(svg, "text", { x: left - 5, y: y(value) + 4, "text-anchor": "end" }, figure(value));
  draw(svg, "text", { x: left, y: height - 5 }, figure(positions[0]));
  draw(svg, "text", { x: width, y: height - 5, "text-anchor": "end" }, `${figure(positions.at(-1))} ${unit}`);
  if (floor !== null) draw(svg, "path", { class: "floor", d: `M${left},${y(floor)}H${width}` });
  const points = values.flatMap((value, frame) => (value === null ? [] : [`${x(frame)},${y(value)}`]));
  draw(svg, "polyline", { class: "series", points: points.join(" ") });
  const cursor = draw(svg, "path", { class: "cursor" });
  return (frame) => {
    cursor.setAttribute("d", `M${x(frame)},${top}V${height - bottom}`);
    heading.textContent = values[frame] === null ? title : `${title}: ${figure(values[frame])}`;
  };
}
