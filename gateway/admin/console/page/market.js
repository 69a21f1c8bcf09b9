// The chosen symbol's quote, depth and tape, and the halts.

import { command, path, refresh } from "./api.js";
import { confirm } from "./confirm.js";
import { $, button, count, draw, el, emptyRow, plural } from "./dom.js";

const PRICES = 7;
const TAPE_ROWS = 14;
const KINDS = ["displayed", "hidden", "minimum"];

let chosen = "";
let tape = [];

export const marketQuery = () => ({ symbol: chosen, find_symbol: $("#find-symbol").value });

export function showMarket({ status, symbol, levels, trades, revised }) {
  tape = [...trades, ...(revised ? [] : tape)].slice(0, TAPE_ROWS);
  draw($("#quote"), symbol, quote);
  draw($("#depth tbody"), levels, depth);
  draw($("#tape tbody"), tape, () => (tape.length ? tape.map(trade) : [emptyRow("No trades")]));
  if (!revised) return;
  draw($("#symbols"), [revised.symbols, symbol?.symbol], chips);
  draw($("#halts"), [revised.halts, status.open], halts);
  $("#halt-count").textContent = revised.halted ? plural(revised.halted, "symbol") : "";
  $("#halt").hidden = !symbol || !status.open;
  $("#halt").textContent = `${symbol?.halted ? "Resume" : "Halt"} ${symbol?.symbol}`;
  $("#halt").onclick = () => (symbol.halted ? resume : halt)(symbol.symbol);
}

function choose(name) {
  chosen = name;
  refresh();
}

function chips([names, current]) {
  const chip = (name) => button("chip", name, () => choose(name));
  if (!names.length) return [el("span.quiet", "No such symbol")];
  return names.map((name) => Object.assign(chip(name), { ariaPressed: name === current }));
}

function quote(symbol) {
  if (!symbol) return [];
  const item = (label, ...value) => el("div", el("dt", label), el("dd", ...value));
  return [
    item(
      `${symbol.rulebook} rulebook`,
      symbol.symbol,
      symbol.halted && el("span.badge.warn", `Halted ${symbol.halt_reason}`),
      symbol.price_test && el("span.badge.info", "Price test"),
    ),
    item("Last", symbol.last ?? "–"),
    item("Bid", el("span.bid", symbol.bid ?? "–")),
    item("Ask", el("span.ask", symbol.ask ?? "–")),
    (symbol.away_bid || symbol.away_ask) &&
      item("Away", `${symbol.away_bid ?? "–"} × ${symbol.away_ask ?? "–"}`),
  ];
}

function depth(levels) {
  const { bids = [], asks = [] } = levels ?? {};
  if (!bids.length && !asks.length) return [emptyRow("The book is empty")];
  const most = Math.max(...[...bids, ...asks].map((l) => l.displayed + l.hidden + l.minimum));
  return [
    ...Array.from({ length: PRICES - asks.length }, () => el("tr", el("td"))), // holds the middle
    ...asks.map((each) => level("ask", each, most)).reverse(),
    ...bids.map((each) => level("bid", each, most)),
  ];
}

function level(side, queue, most) {
  const shares = (kind) => queue[kind] && count(queue[kind]) + (queue.partial ? "+" : "");
  const bars = KINDS.filter((kind) => queue[kind]).map((kind) => {
    const bar = el(`i.${kind}`);
    bar.style.width = `${(100 * queue[kind]) / most}%`;
    return bar;
  });
  const least = queue.least_minimum && el("small", `min ${count(queue.least_minimum)}`);
  const row = el(
    `tr.${side}`,
    el("td.number.price", queue.price),
    el("td.number", shares("displayed")),
    el("td.number.hidden", shares("hidden")),
    el("td.number.minimum", least, shares("minimum")),
    el("td.wide", el("div.bars", ...bars)),
  );
  row.title = `${plural(queue.orders, "order")} to ${side === "bid" ? "buy" : "sell"}`;
  return row;
}

function trade({ match, time, price, shares, hidden, broken, resting, incoming }) {
  const mark = hidden && Object.assign(el("i.hidden"), { role: "img", title: "Hidden shares" });
  const row = el(
    broken ? "tr.broken" : "tr",
    el("td.quiet", time.slice(11, 23), broken && el("span.ask", " broken")),
    el("td.number", price),
    el("td.number", mark, count(shares)),
    party(resting),
    party(incoming),
  );
  row.title = `Match ${match}`;
  return row;
}

function party([port, token]) {
  const names = el("div", el("bdi", port), el("code.quiet", el("bdi", token)));
  return Object.assign(el("td.party", names), { title: `${port} ${token}` });
}

function halts([halted, open]) {
  if (!halted.length) return [el("li.quiet", "No symbol is halted.")];
  return halted.map(({ symbol, reason }) =>
    el(
      "li",
      button("chip", symbol, () => choose(symbol)),
      el("span.badge.warn", reason || "no reason given"),
      open && button("", "Reason", () => changeReason(symbol)),
      open && button("", "Resume", () => resume(symbol)),
    ),
  );
}

function halt(symbol) {
  confirm({
    title: `Halt ${symbol}?`,
    text: "Its orders stay on the book. Only cancels are taken until it resumes.",
    field: "Reason code for the feed, such as T1 (optional)",
    verb: "Halt",
    danger: true,
    act: (reason) => command("PUT", path`api/symbols/${symbol}/halt`, { halted: true, reason }),
  });
}

function changeReason(symbol) {
  confirm({
    title: `Change why ${symbol} is halted?`,
    text: "It stays halted, and the feed announces the new reason.",
    field: "Reason code for the feed, such as T2",
    verb: "Change",
    act: (reason) => command("PUT", path`api/symbols/${symbol}/halt`, { halted: true, reason }),
  });
}

function resume(symbol) {
  confirm({
    title: `Resume ${symbol}?`,
    text: "Trading starts again at once.",
    verb: "Resume",
    act: () => command("PUT", path`api/symbols/${symbol}/halt`, { halted: false }),
  });
}

$("#find-symbol").oninput = refresh;
$("#find-symbol").onkeydown = ({ key, target }) => {
  if (key === "Enter") choose(target.value.trim().toUpperCase());
};
