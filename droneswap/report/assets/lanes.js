// A lane for the selected depot and one for each peer, with time running down.

function showLanes(data, selected, frame, withStatuses) {
  const messages = data.lanes[selected].filter(([, , , deal]) => deal || withStatuses);
  const lanes = [selected, ...new Set(messages.map(([, peer]) => peer))];
  const [gap, row, top] = [lanes.length > 8 ? 56 : 92, 22, 40];
  const x = (depot) => 50 + gap * lanes.indexOf(depot);
  const [labels, height] = [x(lanes.at(-1)) + 30, top + row * messages.length];
  const svg = byId("lanes");
  svg.replaceChildren();
  for (const [name, value] of [["width", labels + 460], ["height", height], ["viewBox", `0 0 ${labels + 460} ${height}`]]) svg.setAttribute(name, value);
  for (const depot of lanes) {
    draw(svg, "text", { x: x(depot), y: 16, "text-anchor": "middle" }, data.depots[depot].id.slice(0, gap / 7));
    draw(svg, "path", { class: depot === selected ? "lane own" : "lane", d: `M${x(depot)},24V${height}` });
  }
  messages.forEach(([when, peer, outgoing, deal, words], at) => {
    const y = top + row * at;
    const [from, to] = outgoing ? [x(selected), x(peer)] : [x(peer), x(selected)];
    const barb = to > from ? -7 : 7;
    const group = draw(svg, "g", { class: `message${deal ? "" : " status"}${when > frame ? " later" : ""}` });
    draw(group, "path", { d: `M${from},${y}H${to}m${barb},-4L${to},${y}l${barb},4` });
    draw(group, "text", { x: labels, y: y + 4 }, `${outgoing ? "to" : "from"} ${data.depots[peer].id}, ${words}`);
  });
  byId("lanes-note").textContent = (messages.length ? "Messages after the slider's position are faint. " : "This depot has no such messages. ")
    + `The page keeps a depot's first ${data.laneLimit} offers and verdicts, and half as many statuses. droneswap trace show lists them all.`;
}
