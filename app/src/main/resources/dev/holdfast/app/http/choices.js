// What the reader has chosen. It lives in the address, so a link or a reload gives the same view.
// It is in the fragment, which no server or proxy sees, and so can be of any length.

const current = () => new URLSearchParams(location.hash.slice(1));

function fragmentWith(changes) {
  const all = current();
  for (const [name, value] of Object.entries(changes)) {
    if (value === undefined || value === '') {
      all.delete(name);
    } else {
      all.set(name, value);
    }
  }
  return `#${all}`;
}

/** The one metric that is shown, or null for all. */
export const focusedMetric = () => current().get('metric');

export const linkTo = metric => fragmentWith({ metric });

/** One metric's choices. An undefined or empty value removes a choice. */
export function choicesOf(metric) {
  const get = name => current().get(`${metric}.${name}`) ?? undefined;
  return {
    get,
    /** A list that was stored as JSON, without the items that fail the test. Anyone can edit an address. */
    list(name, isValid) {
      try {
        return JSON.parse(get(name)).filter(isValid);
      } catch {
        return undefined;
      }
    },
    set(changes) {
      const own = Object.entries(changes).map(([name, value]) => [`${metric}.${name}`, Array.isArray(value) ? JSON.stringify(value) : value]);
      history.replaceState(null, '', fragmentWith(Object.fromEntries(own)));
    },
  };
}
