// Rates and processing time over the last minute, from the differences between polls.

import { $, count, el } from "./dom.js";

const WINDOW_S = 60;
const SHORTEST_S = 0.5; // a poll that follows a click is too soon to give a fair rate
const LONGEST_S = 5; // after that, the line has a gap

const rate = (value) => (value < 10 ? String(+value.toFixed(1)) : count(value));
const duration = (ns) => (ns < 1e6 ? `${rate(ns / 1e3)} µs` : `${rate(ns / 1e6)} ms`);

const plots = [
  plot("Messages in", rate, { received: "a second", rejected: "rejected" }),
  plot("Feed messages", rate, { feed: "a second" }),
  plot("Trades", rate, { trades: "a second" }),
  plot("Processing time", duration, { p50: "p50", p99: "p99" }),
];
let points = [];
let before = null;

export function showPlots({ status, totals }) {
  const now = { ...totals, feed: status.feed_sequence, session: status.session };
  const elapsed_s = now.clock_s - (before?.clock_s ?? -Infinity);
  if (elapsed_s >= 0 && elapsed_s < SHORTEST_S) return;
  const comparable = elapsed_s > 0 && elapsed_s < LONGEST_S && now.session === before.session;
  const restarted = comparable && now.timing.some((n, bucket) => n < before.timing[bucket]);
  points = points.filter(({ at }) => at > now.clock_s - WINDOW_S - 2 && at < now.clock_s);
  points.push({ at: now.clock_s, ...(comparable && !restarted && between(now, elapsed_s)) });
  before = now;
  for (const redraw of plots) redraw();
}

function between(now, elapsed_s) {
  const perSecond = (key) => [key, Math.max(0, now[key] - before[key]) / elapsed_s];
  const batches = now.timing.map((n, bucket) => n - before.timing[bucket]);
  return {
    ...Object.fromEntries(["received", "rejected", "feed", "trades"].map(perSecond)),
    p50: quantile(0.5, batches, now.first_bound_ns),
    p99: quantile(0.99, batches, now.first_bound_ns),
  };
}

/** Interpolated as Prometheus does, in buckets that each end at twice the last. */
function quantile(fraction, buckets, firstBound) {
  let rank = fraction * buckets.reduce((sum, n) => sum + n, 0);
  for (const [bucket, n] of buckets.entries()) {
    const high = firstBound * 2 ** bucket;
    const low = bucket ? high / 2 : 0;
    if (n && rank <= n) return low + ((high - low) * rank) / n;
    rank -= n;
  }
  return undefined;
}

/** Adds a plot to the page, and returns the function that redraws it. */
function plot(title, format, labels) {
  const canvas = el("canvas");
  const scale = el("span.quiet");
  const series = Object.entries(labels).map(([key, label]) => {
    const value = el("b", "–");
    return { key, value, legend: el(`span.${key}`, value, el("small", label)) };
  });
  const legends = el("p", ...series.map(({ legend }) => legend));
  $("#plots").append(el("div.card", el("div", el("h2", title), scale), legends, canvas));
  return () => {
    const most = Math.max(...points.flatMap((point) => series.map(({ key }) => point[key] ?? 0)));
    const top = ceiling(most || 1);
    scale.textContent = most ? `0 to ${format(top)}` : "";
    canvas.width = canvas.clientWidth * devicePixelRatio; // which also clears it
    canvas.height = canvas.clientHeight * devicePixelRatio;
    for (const { key, value, legend } of series) {
      const latest = points.at(-1)[key];
      value.textContent = latest === undefined ? "–" : format(latest);
      line(canvas, key, top, getComputedStyle(legend).color);
    }
  };
}

function ceiling(value) {
  const power = 10 ** Math.floor(Math.log10(value));
  return power * [1, 2, 5, 10].find((step) => step * power >= value);
}

function line(canvas, key, top, colour) {
  const pen = canvas.getContext("2d");
  const thickness = 1.5 * devicePixelRatio;
  const x = (point) => canvas.width * (1 - (points.at(-1).at - point.at) / WINDOW_S);
  const y = (point) => thickness + (canvas.height - 2 * thickness) * (1 - point[key] / top);
  const [stroke, area] = [new Path2D(), new Path2D()];
  for (const [at, to] of points.entries()) {
    const from = points[at - 1]?.[key] === undefined ? to : points[at - 1];
    if (to[key] === undefined) continue;
    for (const path of [stroke, area]) {
      path.moveTo(x(from) - (from === to), y(from));
      path.lineTo(x(to), y(to));
    }
    area.lineTo(x(to), canvas.height);
    area.lineTo(x(from), canvas.height);
  }
  Object.assign(pen, { strokeStyle: colour, fillStyle: colour, lineWidth: thickness });
  pen.lineCap = "round";
  pen.globalAlpha = 0.1;
  pen.fill(area);
  pen.globalAlpha = 1;
  pen.stroke(stroke);
}
