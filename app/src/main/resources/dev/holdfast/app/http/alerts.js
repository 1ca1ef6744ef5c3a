// What stands above the cards: a stall, rejected records and notices.

import { age, number, plural } from './format.js';
import { html, nothing } from './lit-html.js';

function stalled({ stall, streams }) {
  const behind = streams.filter(stream => stream.lag > 0).map(stream => `${stream.name} is ${plural(stream.lag, 'record')} behind`);
  return html`
    <section id="stall" class="card alert bad">
      <b>The numbers are out of date.</b> Holdfast is ${stall}.
      <p>${behind.length > 0 ? `${behind.join(', and ')}.` : nothing}</p>
    </section>`;
}

function rejected({ rejections, streams, instances }) {
  const topics = streams.filter(({ name }) => rejections.some(({ stream }) => stream === name)).map(stream => stream.rejected_topic);
  const [latest] = rejections;
  return html`
    <details id="rejections" class="card alert">
      <summary>
        <b>${plural(rejections.reduce((total, { count }) => total + count, 0), 'record')} rejected.</b>
        The latest, ${age(latest.time)}: ${latest.detail || latest.reason}. Those read from Kafka are in ${topics.join(' and ')}.
      </summary>
      <ul>${rejections.map(({ stream, reason, count, detail, time }) => html`
        <li>${stream}: ${detail || 'the cause is no longer kept here'}. <span class="note">${number(count)} × ${reason}, the latest ${age(time)}</span></li>`)}
      </ul>
      <p class="note">
        Counted since ${instances === 1 ? 'this instance' : `each of ${instances} instances`} started.
        Those that the HTTP route refused went back to their sender.
      </p>
    </details>`;
}

const noticed = notices => html`
  <details id="notices" class="card alert" open>
    <summary><b>${plural(notices.length, 'notice')}</b></summary>
    <ul>${notices.map(text => html`<li>${text}</li>`)}</ul>
  </details>`;

export const alerts = overview => html`
  ${overview.stall ? stalled(overview) : nothing}
  ${overview.rejections.length > 0 ? rejected(overview) : nothing}
  ${overview.notices.length > 0 ? noticed(overview.notices) : nothing}`;
