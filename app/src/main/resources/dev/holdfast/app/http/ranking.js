// A metric's largest groups or keys as bars, with a search and pages.

import { age, interval, number } from './format.js';
import { html, nothing } from './lit-html.js';
import { groupName, statusBadge } from './parts.js';

export const PAGE_ROWS = 10;

/** The server gives at most 10,000 series at once, and a page is the end of one answer. */
export const LAST_PAGE = 1000;

/** The solid part of a bar is certain, and the pale part reaches the interval's far end. */
function bar({ low, high }, largest) {
  const [near, far] = [Math.abs(low), Math.abs(high)].sort((a, b) => a - b);
  const width = value => `width: ${largest ? (100 * value) / largest : 0}%`;
  return html`<span class="bar pale" .style=${width(far)}></span><span class="bar" .style=${width(low * high < 0 ? 0 : near)}></span>`;
}

/**
 * Shows the page that an answer ends with.
 *
 * @param options.answer the series from the first on, largest first
 * @param options.labels those that name a row
 * @param options.calendar given if the rows are of several windows
 * @param options.cell makes the contents of a row's first cell from its label values and its name
 * @param options.choose takes changes to the choices of search and page
 */
export function ranking({ answer, labels, title, page, search, calendar, cell, choose, save, ifEmpty }) {
  const all = answer.estimates;
  const shownPage = Math.max(1, Math.min(page, Math.ceil(all.length / PAGE_ROWS)));
  const first = (shownPage - 1) * PAGE_ROWS;
  const rows = all.slice(first);
  const largest = Math.max(...[...all.slice(0, 1), ...rows].flatMap(row => [Math.abs(row.low), Math.abs(row.high)]));
  const hasMore = 'next' in answer;
  return html`
    <div class="ranking">
      ${labels.length === 0 ? nothing : html`
        <input type="search" aria-label="Search ${labels.join(', ')}" placeholder="Search ${labels.join(', ')}" .value=${search ?? ''}
          @input=${event => choose({ search: event.target.value, page: undefined })}>`}
      ${rows.length === 0 ? html`<p class="note empty">${search ? 'No label contains that.' : ifEmpty}</p>` : html`
        <table>
          <thead><tr><th class="rank">#</th><th>${labels.join(' · ')}</th><th class="number">${title}</th></tr></thead>
          <tbody>${rows.map((row, i) => {
            const values = labels.map(label => row.group?.[label] ?? '');
            return html`
              <tr>
                <td class="rank">${first + i + 1}</td>
                <td class="group">
                  <div class="barred">${bar(row, largest)}<span class="label">${cell(values, groupName(values))}</span></div>
                  ${calendar ? html`<p class="note">${calendar.name(row.window)}</p>` : nothing}
                  ${row.status === 'ok' ? nothing : html`<p class="note reason">${statusBadge(row.status)} ${row.reason}</p>`}
                </td>
                <td class="number" title=${row.reason ?? nothing}>
                  <b>${row.exact ? '' : '≈ '}${number(row.estimate, row.exact)}</b>
                  <p class="note"><span class="range">${interval(row)}</span> <span class="age">${age(row.time)}</span></p>
                </td>
              </tr>`;
          })}</tbody>
        </table>`}
      <p class="tools">
        ${shownPage === 1 && !hasMore ? nothing : html`
          <button class="back" ?disabled=${shownPage === 1} @click=${() => choose({ page: shownPage > 2 ? shownPage - 1 : undefined })}>Previous</button>
          <button class="more" ?disabled=${!hasMore || shownPage === LAST_PAGE} @click=${() => choose({ page: shownPage + 1 })}>Next</button>
          <span class="note aside">${number(first + 1)} to ${number(first + rows.length)}</span>`}
        <button class="save-ranking" title="All pages, as CSV" @click=${save}>Download</button>
      </p>
    </div>`;
}
