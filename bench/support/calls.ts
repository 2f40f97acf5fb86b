/** One line for each kind of call, the most frequent first. `calls` are of the form `METHOD /path?query`. */
export function showCalls(calls: string[]) {
  const counts = new Map<string, number>();
  for (const kind of calls.map(kindOf)) counts.set(kind, (counts.get(kind) ?? 0) + 1);
  for (const [kind, count] of [...counts].sort((one, other) => other[1] - one[1])) {
    console.log(`${String(count).padStart(7)}  ${kind}`);
  }
}

/** Without ids, and without the query's values, except a status. */
function kindOf(call: string) {
  const [target, query] = call.split('?');
  const names = [...new URLSearchParams(query)].map(([name, value]) => (name === 'status' ? `status=${value}` : name));
  return [target.replaceAll(/[\da-f-]{32,36}/g, 'ID'), ...new Set(names)].join(' ');
}
