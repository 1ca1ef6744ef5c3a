// A published metric: the chosen groups in figures and in a chart, and the ranking of all.

import { download } from './api.js';
import { newChart } from './chart.js';
import { choicesOf } from './choices.js';
import { calendarOf, number } from './format.js';
import { html, nothing } from './lit-html.js';
import { groupName, heading, holdings, reading, swatch, windowPicker } from './parts.js';
import { ranking } from './ranking.js';
import { groupLabels, loadSeries, MOST_LINES, SPANS } from './series.js';

const WORST_FIRST = ['exhausted', 'degraded', 'partial'];

const percentile = quantile => ({ 0: 'minimum', 0.5: 'median', 1: 'maximum' })[quantile] ?? `p${Number((100 * quantile).toPrecision(10))}`;
const isSame = (group, other) => group.every((value, i) => value === other[i]);

/** The callback draws the page again. */
export function metricCard(first, redraw) {
  const choices = choicesOf(first.name);
  const labels = groupLabels(first);
  const calendar = calendarOf(first.windowing);
  const chart = newChart(calendar, first.windowed, window => choose({ window, page: undefined }));
  let metric = first;
  let shown;
  let problem;
  let loads = 0;

  const nameOf = line => (line.quantile ? percentile(line.quantile) : groupName(line.group));
  const hasChart = () => shown.lines.some(line => line.points.length > 0);
  const hasIntervals = () => shown.lines.some(line => line.points.some(point => point.low < point.high));

  async function load() {
    const own = ++loads;
    try {
      const loaded = await loadSeries(metric, choices, shown?.lines ?? []);
      // A later choice may have overtaken this one.
      if (own !== loads) return;
      [shown, problem] = [loaded, undefined];
      if (hasChart()) {
        chart.draw(`Chart of ${metric.name}`, { lines: shown.lines.map(line => ({ ...line, name: nameOf(line) })), selected: shown.window, truth: metric.truth });
      }
    } catch (error) {
      if (!error.isOfRequest) throw error;
      problem = error.message;
    }
  }

  /** The next poll reports a failure of the connection. */
  function choose(changes) {
    choices.set(changes);
    redraw();
    load().then(redraw, () => {});
  }

  function save(name, sources) {
    download(name, sources).catch(error => {
      problem = `The download failed: ${error.message}`;
      redraw();
    });
  }

  /** Each counts the series of all windows, and lists them when pressed. */
  function statusButtons() {
    const chosen = choices.get('status');
    return WORST_FIRST.filter(status => metric.statuses?.[status] > 0 || status === chosen).map(status => html`
      <button class="badge statuses ${status}" aria-pressed=${status === chosen} title="List these series"
        @click=${() => choose({ status: status === chosen ? undefined : status, page: undefined })}>${number(metric.statuses?.[status] ?? 0)} ${status}</button>`);
  }

  function groupCell(group, name) {
    if (metric.form === 'top' || labels.length === 0) {
      return name;
    }
    const chosen = choices.list('groups', Array.isArray) ?? shown.groups;
    const isChosen = chosen.some(other => isSame(group, other));
    const toggled = isChosen ? chosen.filter(other => !isSame(group, other)) : [...chosen, group].slice(-MOST_LINES);
    return html`
      ${metric.quantiles ? nothing : html`<input type="checkbox" aria-label="Compare ${group.join(', ')}" .checked=${isChosen} @change=${() => choose({ groups: toggled })}>`}
      <button class="plain" aria-pressed=${isChosen} title="Chart this group alone" @click=${() => choose({ groups: [group] })}>${name}</button>`;
  }

  const trend = () => html`
    ${metric.quantiles && labels.length > 0 && shown.groups.length > 0 ? html`<p class="chosen">${groupName(shown.groups[0])}</p>` : nothing}
    <div class="readings">${shown.lines.map((line, i) => reading(line.quantile || labels.length > 0 ? html`${swatch(i)} ${nameOf(line)}` : nothing, line.latest))}</div>
    ${hasChart() ? html`
      ${chart.element}
      <p class="tools note">
        <span class="aside">${metric.truth.length > 0 ? 'Dashed: the truth. ' : ''}${hasIntervals() ? 'Shaded: the interval.' : ''}</span>
        ${metric.windowed ? html`
          <select aria-label="Windows in the chart" @change=${event => choose({ span: event.target.value })}>
            ${SPANS.map(span => html`<option value=${span} .selected=${span === shown.span}>${number(span)} windows</option>`)}
          </select>` : nothing}
        <button class="save-chart" title="The chart's values, as CSV" @click=${() => save(metric.name, [...new Set(shown.lines.map(line => line.source))])}>Download</button>
      </p>` : nothing}`;

  function emptyRanking() {
    if (shown.ranked.status) return `No series is ${shown.ranked.status}.`;
    return `${metric.form === 'top' ? 'No key stands out, or this' : 'This'} window has no events, or is no longer kept.`;
  }

  const ranked = () => html`
    ${shown.ranked.status ? html`<p class="note">The series that are ${shown.ranked.status}${metric.windowed ? ', in any window' : ''}:</p>` : nothing}
    ${ranking({
      ...shown.ranked,
      labels,
      title: metric.quantiles ? percentile(metric.quantiles.at(-1)) : 'estimate',
      search: choices.get('search'),
      calendar: shown.ranked.status && metric.windowed ? calendar : undefined,
      cell: groupCell,
      choose,
      save: () => save(`${metric.name}-ranking`, [shown.ranked.source]),
      ifEmpty: emptyRanking(),
    })}`;

  function body() {
    // While the server loads its estimates, it has no statuses, and counts no series.
    if (metric.statuses && metric.series === 0) {
      return html`<p class="note empty">No estimate yet. It appears once this stream has events${metric.form === 'top' ? ', and a key stands out' : ''}.</p>`;
    }
    const pickWindow = window => choose({ window, page: undefined });
    return html`
      ${metric.windowed ? windowPicker(metric, calendar, shown?.window, !choices.get('window'), pickWindow) : nothing}
      ${shown ? html`
        <div class="panels">
          ${metric.form === 'top' ? nothing : html`<div class="trend">${trend()}</div>`}
          ${labels.length > 0 || shown.ranked.status ? html`<div>${ranked()}</div>` : nothing}
        </div>` : nothing}`;
  }

  return {
    /** Takes the metric as the latest overview has it. */
    refresh(latest) {
      metric = latest;
      return load();
    },
    view: () => html`
      <section class="card ${labels.length > 0 && metric.form !== 'top' ? 'wide' : ''}" data-metric=${metric.name}>
        ${heading(metric, statusButtons())}
        ${problem ? html`<p class="problem">${problem}</p>` : nothing}
        ${body()}
        ${holdings(metric)}
      </section>`,
  };
}
