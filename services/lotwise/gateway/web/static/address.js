// The address holds the page, so that it can be bookmarked.

/** @param {Record<string, string | undefined>} parts */
export function address(parts) {
  const given = Object.entries(parts).flatMap(([name, value]) => (value ? [[name, value]] : []));
  return `#${new URLSearchParams(given)}`;
}

/** @param {Record<string, string | undefined>} parts */
export function goTo(parts) {
  location.hash = address(parts);
}
