// Places a graph's nodes so that their distances in the plane follow their distances in hops: stress
// majorization, after Gansner, Koren and North (2004). Nothing is random, so a graph always looks the same.
import { indices } from "./lists.js";
/** @import {Numbers} from "./types.js" */

const SWEEPS = 60;
const GOLDEN_ANGLE = Math.PI * (3 - Math.sqrt(5));

/** Hops between all pairs. Parts that no path joins stand a little further apart than the furthest that one does. @param {number[][]} neighbours */
function hopsBetween(neighbours) {
  let longest = 1;
  const rows = neighbours.map((_, source) => {
    const hops = new Float32Array(neighbours.length).fill(Infinity);
    const queue = [source];
    hops[source] = 0;
    for (const node of queue) {
      longest = Math.max(longest, hops[node]);
      for (const next of neighbours[node]) {
        if (hops[next] < Infinity) continue;
        hops[next] = hops[node] + 1;
        queue.push(next);
      }
    }
    return hops;
  });
  return rows.map((hops) => hops.map((count) => Math.min(count, longest + 1)));
}

/** A first guess, from the distances to four nodes far apart; a spiral separates nodes that are alike. @param {Float32Array[]} hops */
function firstPositions(hops) {
  /** @param {(node: number) => number} score */
  const best = (score) => hops[indices(hops.length).reduce((a, b) => (score(b) > score(a) ? b : a))];
  const west = best((node) => hops[0][node]);
  const east = best((node) => west[node]);
  const south = best((node) => Math.min(west[node], east[node]));
  const north = best((node) => Math.min(west[node], east[node], south[node]) + south[node]);
  /** @param {Float32Array} low @param {Float32Array} high @param {(angle: number) => number} turn */
  const between = (low, high, turn) =>
    Float64Array.from(low, (count, i) => (count - high[i]) / 2 + 0.3 * turn(i * GOLDEN_ANGLE));
  return { x: between(west, east, Math.cos), y: between(south, north, Math.sin) };
}

/** @param {number} count @param {Numbers} from @param {Numbers} to The ends of each edge. */
export function layOutGraph(count, from, to) {
  /** @type {number[][]} */
  const neighbours = indices(count).map(() => []);
  for (let edge = 0; edge < from.length; edge++) {
    if (!neighbours[from[edge]] || !neighbours[to[edge]]) continue;
    neighbours[from[edge]].push(to[edge]);
    neighbours[to[edge]].push(from[edge]);
  }
  const hops = hopsBetween(neighbours);
  const { x, y } = firstPositions(hops);
  for (let sweep = 0; sweep < SWEEPS && count > 1; sweep++) {
    hops.forEach((wanted, i) => {
      let [sumX, sumY, weights] = [0, 0, 0];
      for (let j = 0; j < count; j++) {
        if (j === i) continue;
        const dx = x[i] - x[j];
        const dy = y[i] - y[j];
        const stretch = wanted[j] / (Math.sqrt(dx * dx + dy * dy) || 1);
        const weight = 1 / (wanted[j] * wanted[j]);
        sumX += weight * (x[j] + stretch * dx);
        sumY += weight * (y[j] + stretch * dy);
        weights += weight;
      }
      x[i] = sumX / weights;
      y[i] = sumY / weights;
    });
  }
  return { x, y };
}
