// A reach metric. Answers spend a budget, so it asks when told to and never by itself.

import { address, request } from './api.js';
import { choicesOf } from './choices.js';
import { calendarOf, number } from './format.js';
import { html, nothing } from './lit-html.js';
import { groupName, heading, holdings, labelValue, reading, windowPicker } from './parts.js';

const LISTED = 200;
const MOST_IN_UNION = 1000;
const NAMED_IN_ANSWER = 20;

/** Listing the segments goes through Kafka to every shard, and so is not done at each poll. */
const RELOAD_MS = 30_000;
const RETRY_MS = 3000;

/** The callback draws the page again. */
export function reachCard(first, redraw) {
  const choices = choicesOf(first.name);
  const calendar = calendarOf(first.windowing);
  const path = `v1/reach/${first.name}`;
  let metric = first;
  let listing;
  let listingProblem;
  let listedFor;
  let nextListing = 0;
  /** The last question, with its estimate or else a message. */
  let asked;

  const ticked = () => choices.list('segments', segment => typeof segment === 'string') ?? [];
  const question = () => JSON.stringify([choices.get('window'), listing?.window, ticked()]);

  async function list() {
    const window = choices.get('window');
    if (window === listedFor && Date.now() < nextListing) return;
    [listedFor, nextListing] = [window, Date.now() + RELOAD_MS];
    const found = await request(address(`${path}/segments`, [['window', window]])).catch(error => error);
    if (window !== listedFor) return;
    listingProblem = found instanceof Error ? found.message : undefined;
    listing = listingProblem ? listing : { ...found, chosen: window };
    if (listingProblem || listing.segments.length === 0) nextListing = Date.now() + RETRY_MS;
    redraw();
  }

  function choose(changes) {
    choices.set(changes);
    redraw();
    list();
  }

  async function ask(segments) {
    const own = asked = { question: question(), segments, message: 'Asking…' };
    redraw();
    try {
      own.estimate = await request(address(path, [['window', listing.window?.start]]), { segments });
    } catch (error) {
      Object.assign(own, { message: error.message, isOfConnection: !error.isOfRequest });
    }
    redraw();
  }

  /** An answer goes as soon as its question is no longer the one on the page. */
  function answer() {
    if (asked?.question !== question()) return nothing;
    const { estimate, segments, message } = asked;
    if (!estimate) return html`<p class="note message">${message}</p>`;
    const more = segments.length > NAMED_IN_ANSWER ? ` and ${number(segments.length - NAMED_IN_ANSWER)} more` : '';
    const name = html`${groupName(segments.slice(0, NAMED_IN_ANSWER))}${more}${estimate.window ? `, on ${calendar.name(estimate.window)}` : ''}`;
    return reading(name, estimate, estimate.status === 'exhausted' ? 'No estimate' : undefined);
  }

  function segmentChoice() {
    const search = choices.get('search') ?? '';
    const chosen = new Set(ticked());
    const all = new Set(listing.segments);
    // A segment that was ticked for another window adds nothing to this one.
    const present = [...chosen].filter(segment => all.has(segment));
    const matching = listing.segments.filter(segment => segment.toUpperCase().includes(search.toUpperCase()));
    const toggle = segment => choose({ segments: chosen.has(segment) ? ticked().filter(other => other !== segment) : [...chosen, segment] });
    return html`
      <input type="search" aria-label="Search ${metric.segment}" placeholder="Search ${metric.segment}" .value=${search} @input=${event => choose({ search: event.target.value })}>
      <fieldset class="segments">
        <legend class="note">${matching.length > LISTED ? `${LISTED} of ${number(matching.length)} segments; search for the others` : 'Segments'}</legend>
        ${matching.slice(0, LISTED).map(segment => html`<label><input type="checkbox" .checked=${chosen.has(segment)} @change=${() => toggle(segment)}> ${labelValue(segment)}</label>`)}
        ${matching.length === 0 ? html`<span class="note">No segment contains that.</span>` : nothing}
      </fieldset>
      <p class="tools">
        <button class="ask" ?disabled=${present.length === 0 || listing.chosen !== choices.get('window')} @click=${() => ask(present)}>Count the union${present.length > 0 ? ` of ${number(present.length)}` : ''}</button>
        <button class="tick" ?disabled=${matching.length > MOST_IN_UNION} @click=${() => choose({ segments: [...new Set([...chosen, ...matching])] })}>Tick all ${number(matching.length)}</button>
        <button class="clear" @click=${() => choose({ segments: undefined })}>Clear</button>
      </p>`;
  }

  return {
    /** Takes the metric as the latest overview has it. The server has answered, so a failure to reach it is over. */
    refresh(latest) {
      nextListing = latest.series === metric.series ? nextListing : Math.min(nextListing, Date.now() + RETRY_MS);
      metric = latest;
      if (asked?.isOfConnection) asked.message = 'The question did not get through. Ask again.';
      list();
    },
    view: () => html`
      <section class="card" data-metric=${metric.name}>
        ${heading(metric, nothing)}
        ${metric.windowed ? windowPicker(metric, calendar, listing?.window, !choices.get('window'), window => choose({ window })) : nothing}
        ${listingProblem ? html`<p class="problem">${listingProblem}</p>` : nothing}
        ${listing?.segments.length > 0 ? segmentChoice() : html`<p class="note empty">${!listing ? 'Loading…' : listing.window ? 'This window has no events, or is no longer kept.' : 'No segments yet.'}</p>`}
        <div role="status">${answer()}</div>
        ${holdings(metric)}
      </section>`,
  };
}
