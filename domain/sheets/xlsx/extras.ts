import type { Zip } from '../archives.js'
import { unreadable } from '../sheet.js'
import { columnOf } from './cells.js'
import { MAX_LISTED, readXml, relationId, relationsOf } from './parts.js'

/** What a sheet says of its cells after it has given them all. Both are by row. */
export interface Extras {
  merges: Map<number, { column: number; lastRow: number }[]>
  links: Map<number, Map<number, string>>
}

const END_OF_CELLS = /<\/(\w+:)?sheetData>/
const END_OF_SHEET = /<\/(\w+:)?worksheet>/

/** What follows the cells. Searching for their end is many times faster than parsing them. */
async function* afterCells(bytes: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  let rest = ''
  let isPast = false
  for await (const piece of bytes) {
    let text = rest + piece.toString('latin1')
    const end = isPast || !text.includes('sheetData>') ? null : END_OF_CELLS.exec(text)
    if (end) {
      text = text.slice(end.index + end[0].length)
      isPast = true
    }
    text = isPast ? text.replace(END_OF_SHEET, '') : text
    rest = text.slice(-40)
    if (isPast) yield Buffer.from(text.slice(0, -40), 'latin1')
  }
  if (isPast) yield Buffer.from(rest, 'latin1')
}

const rowOf = (reference: string) => Number(/\d+/.exec(reference)?.[0])

export async function readExtras(zip: Zip, path: string): Promise<Extras> {
  const extras: Extras = { merges: new Map(), links: new Map() }
  const relations = await relationsOf(zip, path)
  let count = 0
  function open(name: string, attributes: Record<string, string>): void {
    const [first = '', last = first] = (attributes.ref ?? '').split(':')
    const row = rowOf(first)
    const column = columnOf(first)
    const lastRow = rowOf(last)
    const target = name === 'hyperlink' ? relations.get(relationId(attributes))?.target : undefined
    if (!target && !(name === 'mergeCell' && lastRow > row)) return
    if (++count > MAX_LISTED)
      throw unreadable('A sheet has over 200,000 links and merged cells. Save it as CSV.')
    if (target) {
      const fragment = attributes.location ? `#${attributes.location}` : ''
      extras.links.set(
        row,
        (extras.links.get(row) ?? new Map<number, string>()).set(column, target + fragment),
      )
    } else if (!extras.merges.get(row)?.push({ column, lastRow }))
      extras.merges.set(row, [{ column, lastRow }])
  }
  await readXml(afterCells(zip.bytes(path)), { open }, true)
  return extras
}
