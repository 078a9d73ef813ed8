// A module hook for together.js. A test file is imported with a query, which this passes on to the helpers that the
// file imports, so that it has its own copy of each. To all of those, `tap` is the file's own subtest.
const TESTS = new URL('..', import.meta.url).href

export function resolve(specifier, context, next) {
  const [query] = /\?file=\d+$/.exec(context.parentURL) ?? []
  if (query && specifier === 'tap')
    return {
      url: `data:text/javascript,export default globalThis.currentFile // ${query.slice(1)}`,
      shortCircuit: true,
    }
  const url = query && specifier.startsWith('.') && new URL(specifier, context.parentURL).href
  return next(url && url.startsWith(TESTS) ? url + query : specifier, context)
}
