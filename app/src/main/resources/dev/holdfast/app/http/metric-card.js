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

export function metricCard(metric) {
  const card = newCard('metric-card', metric);
  const part = selector => card.querySelector(selector);
  const path = `v1/estimates/${metric.name}`;
  const hasSeries = metric.windowed || metric.group_by.length > 0;
  const picker = part('select');
  const draw = newChart(part('.chart'));
  let chosen = null;
  let listed = '';
  let knownTruth = [];

  function list(series, more) {
    part('summary').textContent = more ? `${series.length} of the series; query the rest over HTTP` : `All ${series.length} series`;
    fillTable(part('details table'), series.map(one => [nameOf(one), format(one.estimate, one.exact), `${one.exact ? 'exact' : 'estimated'}, ${one.status}`]));
    // Replacing the options would close an open list, so do it just when they differ.
    const ids = series.map(filterOf).join('\n');
    if (ids !== listed) {
      listed = ids;
      picker.replaceChildren(...series.map(one => new Option(nameOf(one), filterOf(one))));
    }
  }

  async function refresh(truth) {
    knownTruth = truth;
    const page = await request(`${path}?limit=${MOST_SERIES}`);
    const series = page.estimates.sort((a, b) => (b.window?.start ?? '').localeCompare(a.window?.start ?? ''));
    const shown = series.find(one => filterOf(one) === chosen) ?? series[0];
    showReading(card, shown);
    part('.empty').hidden = Boolean(shown);
    part('.chart').hidden = !shown;
    part('.picker').hidden = part('details').hidden = !shown || !hasSeries;
    if (shown) {
      list(series, 'next' in page);
      picker.value = filterOf(shown);
      const history = (await request(`${path}/history?limit=${HISTORY}&${filterOf(shown)}`)).estimates;
      part('.chart').ariaLabel = `${metric.name} over time, now ${format(shown.estimate, shown.exact)}`;
      draw(history.length > 0 ? history : [shown], truth);
    }
  }

  picker.addEventListener('change', () => {
    chosen = picker.value;
    // The next poll reports a failure.
    refresh(knownTruth).catch(() => {});
  });
  return { card, refresh };
}
