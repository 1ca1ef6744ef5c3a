// Numbers, ages and windows in words.

const DAY_MS = 86_400_000;
const numbers = options => new Intl.NumberFormat('en', options);
const LARGE = numbers({ maximumFractionDigits: 2 });
const SMALL = numbers({ maximumSignificantDigits: 6 });
const ROUGH = numbers({ maximumSignificantDigits: 3 });
const COMPACT = numbers({ notation: 'compact', maximumSignificantDigits: 4 });

const isExtreme = value => Math.abs(value) >= 1e15 || (value !== 0 && Math.abs(value) < 1e-6);

/** No number but 0 is shown as 0. An estimate gets fewer digits than a count. */
export function number(value, exact = true) {
  if (isExtreme(value)) {
    return value.toExponential(3);
  }
  if (Math.abs(value) >= 1000) {
    return LARGE.format(exact ? value : Math.round(value));
  }
  return (exact ? SMALL : ROUGH).format(value);
}

export const axisNumber = value => (isExtreme(value) ? value.toExponential(1) : COMPACT.format(value));

/** Empty for a count that is in doubt: it has no interval, and "7 to 7" would look certain. */
export function interval({ low, high }) {
  const exact = number(low, false) === number(high, false);
  return low === high ? '' : `${number(low, exact)} to ${number(high, exact)}`;
}

export function bytes(count) {
  const [size, unit] = count >= 1e9 ? [1e9, 'GB'] : count >= 1e6 ? [1e6, 'MB'] : [1e3, 'kB'];
  return `${ROUGH.format(count / size)} ${unit}`;
}

export const plural = (count, noun) => `${number(count)} ${noun}${count === 1 ? '' : 's'}`;

let serverAhead = 0;

/** Ages go by the server's clock, since the reader's may be wrong. */
export function setServerTime(time) {
  serverAhead = Date.parse(time) - Date.now();
}

export const now = () => Date.now() + serverAhead;

export function age(time) {
  const seconds = Math.max(0, (now() - Date.parse(time)) / 1000);
  const [size, unit] = seconds < 90 ? [1, 's'] : seconds < 5400 ? [60, 'min'] : seconds < 129_600 ? [3600, 'h'] : [86_400, 'days'];
  return `${Math.round(seconds / size)} ${unit} ago`;
}

/** Names a metric's windows in its own zone. With no windowing, it names moments in the reader's zone. */
export function calendarOf({ millis, months, timezone } = { millis: 1000, months: 0 }) {
  const dates = (options, locale = 'en-GB') => new Intl.DateTimeFormat(locale, { timeZone: timezone, ...options });
  const inDays = millis % DAY_MS === 0;
  const day = { day: 'numeric', month: 'short' };
  const clock = { hour: '2-digit', minute: '2-digit', second: millis % 60_000 === 0 ? undefined : '2-digit' };
  // When the clocks go back, two windows have the same local time.
  const offset = timezone?.includes('/') ? { timeZoneName: 'shortOffset' } : {};
  const full = dates(months ? { month: 'long', year: 'numeric' } : { weekday: 'short', ...day, year: 'numeric', ...(inDays ? {} : { ...clock, ...offset }) });
  const tick = dates(months ? { month: 'short', year: 'numeric' } : day);
  const time = dates(clock);
  // Swedish writes dates as an input of dates wants them.
  const iso = dates({ dateStyle: 'short', timeStyle: inDays ? undefined : 'short' }, 'sv-SE');
  return {
    zone: timezone,
    inputType: inDays ? 'date' : 'datetime-local',
    inputValue: start => iso.format(new Date(start)).replace(' ', 'T'),
    name: ({ start, end }) => full.formatRange(new Date(start), new Date(Date.parse(end) - (inDays ? 1 : 0))),
    moment: ms => full.format(ms),
    tick: ms => (inDays ? tick.format(ms) : `${time.format(ms)}\n${tick.format(ms)}`),
  };
}
