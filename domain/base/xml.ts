import { SaxesParser } from 'saxes'
import { setField, type Fields } from './json.js'
import { Problem } from './problem.js'

const MAX_DEPTH = 30
const MAX_NODES = 200_000

export const localName = (name: string): string => name.slice(name.indexOf(':') + 1)

function add(parent: Fields, name: string, value: unknown): void {
  const earlier = Object.hasOwn(parent, name) ? parent[name] : undefined
  if (Array.isArray(earlier)) earlier.push(value)
  else setField(parent, name, earlier === undefined ? value : [earlier, value])
}

/**
 * XML as JSON would have it, without namespaces. An element is its text, or else an object of its attributes and
 * children, with any text as `value`. A repeated element is a list. No DTD is read, so only XML's own entities exist.
 */
export function parseXml(xml: string): Fields {
  const open = [{ fields: {} as Fields, text: '' }]
  const parser = new SaxesParser({ xmlns: false })
  let nodes = 0
  function count(): void {
    if (++nodes > MAX_NODES) parser.fail(`it has over ${MAX_NODES} elements and attributes.`)
  }
  parser.on('attribute', count)
  parser.on('opentag', ({ attributes }) => {
    count()
    const fields: Fields = {}
    for (const [name, value] of Object.entries(attributes))
      if (!/^xmlns$|:/.test(name)) add(fields, name, value)
    if (open.push({ fields, text: '' }) > MAX_DEPTH)
      parser.fail(`elements are nested over ${MAX_DEPTH} deep.`)
  })
  for (const event of ['text', 'cdata'] as const) parser.on(event, (text) => void (open.at(-1)!.text += text))
  parser.on('closetag', ({ name }) => {
    const { fields, text } = open.pop()!
    const isPlain = Object.keys(fields).length === 0
    if (!isPlain && text.trim()) add(fields, 'value', text.trim())
    add(open.at(-1)!.fields, localName(name), isPlain ? text.trim() : fields)
  })
  try {
    // ADF's own examples start with lines such as <?ADF VERSION "1.0"?> and <?XML VERSION "1.0"?>, which are not XML.
    parser.write(xml.replace(/^(?:\s*<\?[^>]*>)*/, '')).close()
  } catch (error) {
    throw new Problem('malformed', `The body is not valid XML: ${(error as Error).message.slice(0, 100)}`)
  }
  return open[0]!.fields
}
