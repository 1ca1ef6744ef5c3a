// What the cards share. The templates put users' text in as text, and never as markup.

import { linkTo } from './choices.js';
import { age, bytes, interval, number } from './format.js';
import { html, nothing } from './lit-html.js';

/** No label can be marked up as the empty one is. */
export const labelValue = value => (value === '' ? html`<i class="blank" title="The label is empty or absent">no value</i>` : html`<bdi>${value}</bdi>`);

export const groupName = values => values.map((value, i) => html`${i > 0 ? html`<span class="note"> · </span>` : nothing}${labelValue(value)}`);

export const swatch = index => html`<span class="swatch colour-${index}"></span>`;

export const statusBadge = status => html`<span class="badge status ${status}">${status}</span>`;

/** An estimate in large figures. The estimate is undefined if the series does not exist. */
export function reading(name, estimate, figure = estimate && number(estimate.estimate, estimate.exact)) {
  return html`
    <div class="reading">
      <p class="name">${name}</p>
      ${estimate ? html`
        <p>
          <strong>${figure}</strong>
          <span class="badges">${estimate.status === 'exhausted' ? nothing : html`<span class="badge kind">${estimate.exact ? 'exact' : 'estimated'}</span>`} ${statusBadge(estimate.status)}</span>
        </p>
        <p class="note"><span class="range">${interval(estimate)}</span> <span class="age">${age(estimate.time)}</span></p>
        <p class="note reason">${estimate.reason}</p>` : html`<p><strong>–</strong> <span class="note">no estimate</span></p>`}
    </div>`;
}

export const heading = (metric, extra) => html`
  <div class="heading">
    <h2><a href=${linkTo(metric.name)} title="Show this metric alone">${metric.name}</a></h2>
    ${extra}
  </div>
  <p class="note">${metric.statistic}</p>
  ${'backfill_progress' in metric ? html`
    <label class="backfill">Backfilling, ${Math.floor(100 * metric.backfill_progress)}% <progress value=${metric.backfill_progress}></progress></label>` : nothing}`;

/** What the metric holds, and how far its stream is behind. */
export function holdings(metric) {
  const budget = metric.total_memory;
  const memory = budget
    ? html` in ${bytes(metric.bytes)} of ${bytes(budget)} <meter aria-label="Share of total_memory in use" value=${metric.bytes / budget} high="0.8"></meter>`
    : metric.bytes > 0 ? ` in ${bytes(metric.bytes)}` : nothing;
  return html`
    <p class="note about">
      ${number(metric.series)} series${memory} ·
      stream ${metric.stream}${metric.lag === undefined ? nothing : `, lag ${number(metric.lag)}`}
    </p>`;
}

/**
 * Names the window, and lets the reader choose another.
 * The callback gets a time within the chosen window, or undefined to follow the latest one.
 */
export function windowPicker(metric, calendar, window, isFollowing, choose) {
  const isCurrent = window?.start === metric.windowing.current.start;
  const step = time => choose(time === metric.latest_window?.start ? undefined : time);
  return html`
    <div class="windows">
      <p class="window">
        <b>${window ? calendar.name(window) : 'No window'}</b>
        <span class="note">${calendar.zone}${isCurrent ? ', so far' : window && isFollowing ? ', the latest with events' : ''}</span>
      </p>
      <p class="steps">
        <button class="earlier" aria-label="Earlier window" ?disabled=${!window} @click=${() => step(new Date(Date.parse(window.start) - 1).toISOString())}>‹</button>
        <input type=${calendar.inputType} aria-label="Window" .value=${window ? calendar.inputValue(window.start) : ''} @change=${event => choose(event.target.value)}>
        <button class="later" aria-label="Later window" ?disabled=${!window} @click=${() => step(window.end)}>›</button>
        <button class="latest" aria-pressed=${isFollowing} @click=${() => choose(undefined)}>Latest</button>
      </p>
    </div>`;
}
