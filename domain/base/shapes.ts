/**
 * Makes a function that copies these keys, and no others, into a new object. Those that are null or missing become
 * `absent`. It is compiled from the keys, as Fastify's serialisers are: V8 fills a literal of forty keys many times
 * faster than it runs a loop over them, and each lead is copied several times. The keys must never come from a caller.
 */
export function shaped<T>(
  keys: readonly (keyof T)[],
  absent: 'null' | 'undefined' = 'null',
): (from: Partial<T>) => T {
  const properties = keys.map((key) => JSON.stringify(key)).map((key) => `${key}: from[${key}] ?? ${absent}`)
  // eslint-disable-next-line @typescript-eslint/no-implied-eval
  return new Function('from', `return { ${properties.join()} }`) as (from: Partial<T>) => T
}
