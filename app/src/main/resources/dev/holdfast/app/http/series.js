// Fetches what a metric's card shows, by the reader's choices.

import { address, request } from './api.js';
import { LAST_PAGE, PAGE_ROWS } from './ranking.js';

export const MOST_LINES = 6;
export const SPANS = [30, 100, 1000];
const FIRST_GROUPS = 3;
const HISTORY = 256;

/** The labels that name a group. A quantile's own label names a line of its chart. */
export const groupLabels = metric => (metric.quantiles ? metric.group_by.slice(0, -1) : metric.group_by);

/** Parameters have their long names, since a metric may have a label such as "from". */
function rankingAddress(metric, choices) {
  const status = choices.get('status');
  return address(`v1/estimates/${metric.name}`, [
    ['window', metric.windowed && !status ? windowTime(metric, choices) : undefined],
    ['label.quantile', metric.quantiles?.at(-1)],
    ['param.sort', '-estimate'],
    ['param.search', choices.get('search')],
    ['param.status', status],
  ]);
}

const windowTime = (metric, choices) => choices.get('window') ?? metric.latest_window?.start ?? 'current';

/** The largest groups at first. They are then written down, so that the chart stays as it is when others pass them. */
function groupsToChart(metric, choices, ranked) {
  const labels = groupLabels(metric);
  if (metric.form === 'top' || labels.length === 0) {
    return metric.form === 'top' ? [] : [[]];
  }
  const most = metric.quantiles ? 1 : MOST_LINES;
  const chosen = choices.list('groups', group => group.length === labels.length && group.every(value => typeof value === 'string'));
  const largest = ranked.slice(0, Math.min(most, FIRST_GROUPS)).map(row => labels.map(label => row.group?.[label] ?? ''));
  if (!chosen && largest.length > 0 && !('backfill_progress' in metric)) {
    choices.set({ groups: largest });
  }
  return (chosen ?? largest).slice(0, most);
}

/** So many windows up to the latest, or around the selected one if that is outside of those. */
function rangeAround(metric, selected, span) {
  const length = span * metric.windowing.millis;
  const latest = Date.parse((metric.latest_window ?? selected).end);
  const own = Date.parse(selected.end);
  const to = own > latest ? own : own > latest - length ? latest : Math.min(latest, own + Math.floor(span / 2) * metric.windowing.millis);
  return [['param.from', new Date(Math.max(0, to - length)).toISOString()], ['param.to', new Date(to).toISOString()]];
}

/** One line for the group, or one for each of its quantiles. */
async function linesOf(metric, group, selected, span) {
  const path = `v1/estimates/${metric.name}`;
  const quantiles = metric.quantiles?.slice(-MOST_LINES);
  const filter = [...groupLabels(metric).map((label, i) => [`label.${label}`, group[i]]), ...(quantiles ?? []).map(each => ['label.quantile', each])];
  const source = selected
    ? address(path, [...filter, ...rangeAround(metric, selected, span), ['limit', 10_000]])
    : address(`${path}/history`, [...filter, ['limit', HISTORY * (quantiles?.length ?? 1)]]);
  // A history outlives its series, and so cannot tell the present value.
  const [points, present] = await Promise.all([request(source), selected ? undefined : request(address(path, filter))]);
  const latest = present?.estimates ?? points.estimates.filter(point => point.window.start === selected.start);
  return (quantiles ?? [undefined]).map(quantile => {
    const isOwn = point => quantile === undefined || point.group.quantile === quantile;
    return { group, quantile, source, points: points.estimates.filter(isOwn), latest: latest.find(isOwn) };
  });
}

/** Instances differ in the history that they have, so a line keeps the points that it has had. */
function withEarlierPoints(line, before) {
  const known = before.find(other => other.source === line.source && other.quantile === line.quantile)?.points ?? [];
  // After a pause there may be estimates in between, and a step across them would be made up.
  const earlier = Date.parse(known.at(-1)?.time) >= Date.parse(line.points[0]?.time) || known.at(-1)?.sequence + 1 === line.points[0]?.sequence ? known : [];
  const byTime = new Map([...earlier, ...line.points].map(point => [Date.parse(point.time), point]));
  return { ...line, points: [...byTime].sort(([a], [b]) => a - b).map(([, point]) => point).slice(-2 * HISTORY) };
}

/** Takes the lines that the last call gave. */
export async function loadSeries(metric, choices, before) {
  const page = Math.min(LAST_PAGE, Math.max(1, Number.parseInt(choices.get('page'), 10) || 1));
  const span = SPANS.find(each => String(each) === choices.get('span')) ?? SPANS[0];
  const status = choices.get('status');
  const source = rankingAddress(metric, choices);
  const answer = await request(`${source}&limit=${page * PAGE_ROWS}`);
  const windowed = metric.windowed && status ? await request(address(`v1/estimates/${metric.name}`, [['window', windowTime(metric, choices)], ['limit', 1]])) : answer;
  const groups = groupsToChart(metric, choices, answer.estimates);
  const lines = (await Promise.all(groups.map(group => linesOf(metric, group, windowed.window, span)))).flat();
  return {
    ranked: { answer, source, page, status },
    window: windowed.window,
    span,
    groups,
    lines: metric.windowed ? lines : lines.map(line => withEarlierPoints(line, before)),
  };
}
