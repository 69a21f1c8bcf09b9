// The table of ports, and the kill switch.

import { command, path, refresh } from "./api.js";
import { confirm } from "./confirm.js";
import { $, button, count, draw, el, emptyRow, plural } from "./dom.js";
import { edit } from "./editor.js";

const label = (protocol) => protocol.toUpperCase().replace(/(\d)(\d)$/, " $1.$2"); // OUCH 4.2
const COUNTS = ["open_orders", "received", "rejected"];

let latest = new Map();

export const portsQuery = () => ({ find_port: $("#find-port").value });

export function showPorts({ total, rows }) {
  const body = $("#ports tbody");
  latest = new Map(rows.map((port) => [port.name, port]));
  $("#port-count").textContent =
    total > rows.length ? `${rows.length} of ${count(total)}; search for the rest` : count(total);
  // The counts change every second, and are written in place so that the buttons stay put.
  const steady = rows.map(({ open_orders, received, rejected, ...rest }) => rest);
  draw(body, steady, () => (rows.length ? steady.map(row) : [emptyRow("No such port")]));
  for (const [at, port] of rows.entries()) {
    const cells = body.rows[at].querySelectorAll(".number");
    COUNTS.forEach((key, column) => draw(cells[column], port[key], (n) => [count(n)]));
  }
}

function row(port) {
  return el(
    "tr",
    el(
      "td.name",
      el("bdi", port.name),
      port.added && el("span.badge.warn", "added live"),
      port.differs && el("span.badge.warn", `${port.differs} changed`),
    ),
    el("td", state(port), el("span.quiet.spare", port.peers.join(", "))),
    el("td.spare", el("bdi", port.username), " ", el("span.quiet", label(port.protocol))),
    el("td.spare", port.min_qty_mode),
    el("td.number.open"),
    el("td.number.spare"),
    el("td.number.spare"),
    el("td", !port.internal && el("div.actions", ...actions(port))),
  );
}

function state({ internal, enabled, peers }) {
  if (internal) return el("span.badge.dot.info", "Synthetic");
  if (!enabled) return el("span.badge.dot.bad", "Disabled");
  if (!peers.length) return el("span.badge.dot", "Idle");
  return el("span.badge.dot.good", peers.length > 1 ? `Connected (${peers.length})` : "Connected");
}

function actions({ name, enabled, peers }) {
  return [
    peers.length > 0 && button("", "Disconnect", () => disconnect(name)),
    !enabled && button("", "Enable", () => enable(name)),
    button("", "Settings", () => edit(name)),
    button("danger", "Kill", () => kill(name)),
  ];
}

function kill(name) {
  const orders = plural(latest.get(name).open_orders, "open order");
  confirm({
    title: `Kill ${name}?`,
    text: `This cancels its ${orders}, and blocks new orders and logins until you enable it.`,
    verb: "Kill the port",
    danger: true,
    act: () => command("POST", path`api/ports/${name}/kill`),
  });
}

function enable(name) {
  confirm({
    title: `Enable ${name}?`,
    text: "It may log in and send orders again.",
    verb: "Enable",
    act: () => command("PATCH", path`api/ports/${name}`, { enabled: true }),
  });
}

function disconnect(name) {
  confirm({
    title: `Disconnect ${name}?`,
    text: "All its connections end. Its orders stay open, unless it has cancel_on_disconnect.",
    verb: "Disconnect",
    danger: true,
    act: () => command("POST", path`api/ports/${name}/disconnect`),
  });
}

$("#find-port").oninput = refresh;
