// A set of locations, such as a graph's nodes, with no picture: its extremes, and its spread over time.
import { drawBars } from "./bars.js";
import { seriesColour } from "./colour.js";
import { highestLocation, historyOf, marksOf, nameAt, timeOf } from "./data.js";
import { countText, quantityText } from "./format.js";
import { drawLines } from "./lines.js";
import { indices, nearestIndex, unique } from "./lists.js";
/** @import {Geometry, Place} from "./maps.js" */
/** @import {Dimension, Sheet, Showing} from "./types.js" */

export const MOST_RANKED = 12; // MAM_RANKED in ranking.h: a reduced set is sure to hold this many at each end
const QUARTILES = 5;

/** -1 if it is not there. @param {Dimension} dimension @param {string | undefined} name */
function indexOfName(dimension, name) {
  return (
    dimension.labels?.indexOf(name ?? "") ?? Array.prototype.indexOf.call(dimension.coordinates, Number(name))
  );
}

/** "all 200 nodes", with no count if the runs' differ. @param {Showing[]} copies */
function setText(copies) {
  const [{ name, length }, ...others] = copies.map(({ variable }) => variable.axes[0]);
  return others.every((other) => other.length === length) ? `all ${countText(length, name)}` : `all ${name}s`;
}

/** @type {Geometry} */
export const setGeometry = {
  suits: ({ variable }) => Boolean(variable.quartiles) && variable.flags.length === 0,
  locate({ variable }, place) {
    const location = indexOfName(variable.axes[0], place.name);
    return location >= 0 ? location : highestLocation(variable);
  },
  firstPlace: ({ variable }) => ({ name: nameAt(variable.axes[0], highestLocation(variable)) }),
};

/**
 * @param {Sheet} sheet @param {Showing[]} copies
 * @param {{time: number, lowest: boolean, choose: (place: Place) => void}} options
 */
export function drawRanking(sheet, copies, { time, lowest, choose }) {
  const [{ run, variable }] = copies;
  const [set] = variable.axes;
  const instants = copies.map((copy) => {
    const { axes, times, values } = copy.variable;
    const frame = nearestIndex(times, time);
    const valueOf = (/** @type {number} */ i) => values[frame * axes[0].size + i];
    return { run: copy.run, along: axes[0], time: times[frame], valueOf };
  });
  const ranked = instants
    .flatMap(({ along, valueOf }) => indices(along.size).map((i) => ({ along, i, value: valueOf(i) })))
    .filter(({ value }) => Number.isFinite(value))
    .sort((a, b) => (lowest ? a.value - b.value : b.value - a.value))
    .slice(0, MOST_RANKED * copies.length);
  const names = unique(ranked.map(({ along, i }) => nameAt(along, i))).slice(0, MOST_RANKED);
  const groups = names.map((name) => ({
    name,
    choose: () => choose({ name }),
    bars: instants.flatMap(({ run: { label, colour }, along, valueOf }) => {
      const i = indexOfName(along, name);
      return i < 0 ? [] : [{ label: copies.length > 1 ? label : "", colour, value: valueOf(i) }];
    }),
  }));
  const when = variable.samples > 0 ? `, t = ${quantityText(instants[0].time, run.timeUnit)}` : "";
  if (groups.length > 0) drawBars(sheet, groups, variable, set.name + when);
  const about = names.length < set.length ? `${names.length} of ${setText(copies)}` : `of ${setText(copies)}`;
  return { name: lowest ? "Lowest" : "Highest", about };
}

/** @param {Sheet} sheet @param {Showing[]} copies */
export function drawSpread(sheet, copies) {
  const panels = copies.map(({ run, variable: { times, quartiles = [] } }) => {
    const [least, low, median, high, greatest] = indices(QUARTILES).map((i) => ({
      x: times,
      y: historyOf(quartiles, times.length, i),
    }));
    const series = [
      { ...greatest, label: "greatest", colour: seriesColour(1, 3) },
      { ...median, label: "median", colour: seriesColour(0, 3), band: { label: "middle half", low, high } },
      { ...least, label: "least", colour: seriesColour(2, 3) },
    ];
    return { title: copies.length > 1 ? run.label : "", series, marks: marksOf(run) };
  });
  const [{ run, variable }] = copies;
  drawLines(sheet, panels, { x: timeOf(run), y: variable });
  return { name: "Spread", about: `over ${setText(copies)}` };
}
