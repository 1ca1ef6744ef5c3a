// A published metric: its series, and the chart of the chosen one.

import { request } from './api.js';
import { newChart } from './chart.js';
import { fillTable, format, newCard, showReading } from './view.js';

const MOST_SERIES = 500;
const HISTORY = 300;

/** The query that picks this one series, which also serves as its id. */
function filterOf({ group = {}, window }) {
  const filter = new URLSearchParams(Object.entries(group).map(([label, value]) => [`label.${label}`, value]));
  if (window) {
    filter.set('window', window.start);
  }
  return filter.toString();
}

function nameOf({ group = {}, window }) {
  const labels = Object.entries(group).map(([label, value]) => `${label} = ${value || '(none)'}`);
  return [...labels, ...(window ? [`from ${window.start}`] : [])].join(', ');
}

/** Fills the element with a box for each label. Returns the function that gives their query. */
function newFilters(element, labels) {
  const boxes = labels.map(label => {
    const box = Object.assign(document.createElement('input'), { type: 'search', name: `label.${label}`, placeholder: 'a whole value' });
    element.appendChild(document.createElement('label')).append(`Find ${label}`, box);
    return box;
  });
  return () => new URLSearchParams(boxes.filter(box => box.value).map(box => [box.name, box.value])).toString();
}

export function metricCard(metric) {
  const card = newCard('metric-card', metric);
  const part = selector => card.querySelector(selector);
  const path = `v1/estimates/${metric.name}`;
  const hasSeries = metric.windowed || metric.group_by.length > 0;
  const picker = part('select');
  const draw = newChart(part('.chart'));
  const wanted = newFilters(part('.filters'), metric.group_by);
  let chosen = null;
  let drawn = [];
  let listed = '';
  let knownTruth = [];

  function list(series, more) {
    part('summary').textContent = more ? `The first ${series.length} series, by name` : `${series.length} series`;
    fillTable(part('details table'), series.map(one => [nameOf(one), format(one.estimate, one.exact), `${one.exact ? 'exact' : 'estimated'}, ${one.status}`]));
    // Replacing the options would close an open list, so do it just when they differ.
    const ids = series.map(filterOf).join('\n');
    if (ids !== listed) {
      listed = ids;
      picker.replaceChildren(...series.map(one => new Option(nameOf(one), filterOf(one))));
    }
  }

  // A metric's series share the server's history, so among many the page keeps what it has seen.
  function extend(history) {
    const [first] = history;
    const earlier = drawn.filter(one => filterOf(one) === filterOf(first) && Date.parse(one.time) < Date.parse(first.time));
    drawn = [...earlier, ...history].slice(-HISTORY);
    return drawn;
  }

  async function refresh(truth) {
    knownTruth = truth;
    const filter = wanted();
    const page = await request(`${path}?limit=${MOST_SERIES}&${filter}`);
    const series = page.estimates.sort((a, b) => (b.window?.start ?? '').localeCompare(a.window?.start ?? ''));
    const shown = series.find(one => filterOf(one) === chosen) ?? series[0];
    showReading(card, shown);
    part('.filters').hidden = !filter && !('next' in page);
    part('.empty').textContent = filter ? 'No series has that value.' : 'No estimate yet. It appears once this stream has events.';
    part('.empty').hidden = Boolean(shown);
    part('.chart').hidden = !shown;
    part('.picker').hidden = part('details').hidden = !shown || !hasSeries;
    if (shown) {
      list(series, 'next' in page);
      picker.value = filterOf(shown);
      const history = (await request(`${path}/history?limit=${HISTORY}&${filterOf(shown)}`)).estimates;
      part('.chart').ariaLabel = `${metric.name} over time, now ${format(shown.estimate, shown.exact)}`;
      draw(extend(history.length > 0 ? history : [shown]), truth);
    }
  }

  card.addEventListener('change', () => {
    chosen = picker.value;
    // The next poll reports a failure.
    refresh(knownTruth).catch(() => {});
  });
  return { card, refresh };
}
