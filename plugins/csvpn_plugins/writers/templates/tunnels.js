// The tunnels of a pair, while nothing has failed and after each failure.

// A pair's tunnels in a list of [source, target, share, links], each from the first of `ends`.
function tunnelsIn(listed, ends) {
  const own = (listed ?? []).filter(([u, v]) => ends.includes(u) && ends.includes(v));
  return own.map(([source, , share, links]) => ({ share, links: source === ends[0] ? links : [...links].reverse() }));
}

// Those in use after a failure; none if it parts the pair.
function tunnelsAfter(outage, ends) {
  const moved = tunnelsIn(outage.tunnels, ends);
  if (moved.length) return moved;
  const usual = tunnelsIn(data.tunnels, ends);
  const failed = failedLinks(outage);
  return usual.some(({ links }) => links.some((link) => failed.includes(link))) ? [] : usual;
}

function describeTunnels(tunnels, ends) {
  const texts = tunnels.map(({ share, links }) => {
    const path = [ends[0]];
    for (const link of links) path.push(data.links[link].ends.find((end) => end !== path.at(-1)));
    return (tunnels.length > 1 ? `${+(100 * share).toPrecision(3)}% over ` : "") + inWords(path, links);
  });
  return { links: tunnels.flatMap(({ links }) => links), text: texts.join("; ") || "no path" };
}

// A row for each failure that changes the pair's tunnels.
function listTunnels(ends) {
  const section = byId("pair-tunnels");
  if (!section) return;
  section.hidden = ends.length < 2 || ends[0] === ends[1];
  if (section.hidden) return;
  const usual = describeTunnels(tunnelsIn(data.tunnels, ends), ends).text;
  const after = data.outages.map((outage) => [outage.name, describeTunnels(tunnelsAfter(outage, ends), ends).text]);
  const body = document.createElement("tbody");
  for (const cells of [["Nothing", usual], ...after.filter(([, text]) => text !== usual)]) {
    const row = body.appendChild(document.createElement("tr"));
    for (const text of cells) row.insertCell().textContent = text;
  }
  section.querySelector("tbody").replaceWith(body);
}
