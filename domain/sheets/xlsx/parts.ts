import { posix } from 'node:path'
import { TextDecoder } from 'node:util'
import { SaxesParser } from 'saxes'
import { unicodeEncodingOf } from '#domain/base/unicode.js'
import { localName } from '#domain/base/xml.js'
import { damaged, type Zip } from '../archives.js'
import { MAX_ROW_CHARACTERS, unreadable } from '../sheet.js'
import { unescapeText } from './cells.js'

const MAX_DEPTH = 100
const MAX_BYTES_BETWEEN_TAGS = 8 * MAX_ROW_CHARACTERS
/** Three times the links that Excel allows a sheet. */
export const MAX_LISTED = 200_000

export interface XmlListener {
  open?: (name: string, attributes: Record<string, string>) => void
  text?: (text: string) => void
  close?: (name: string) => void
}

const tooLong = () => unreadable('A cell is over 1 MiB long. Nothing was imported.')

/** Feeds XML to the listener, pausing after each piece. What the parser holds is bounded, however much comes. */
export async function* streamXml(
  bytes: AsyncIterable<Buffer>,
  listener: XmlListener,
  fragment = false,
): AsyncGenerator<void> {
  const parser = new SaxesParser({ position: false, xmlns: false, fragment })
  let depth = 0
  let sinceTag = 0
  parser.on('opentag', ({ name, attributes }) => {
    if (++depth > MAX_DEPTH) throw damaged()
    listener.open?.(localName(name), attributes)
  })
  parser.on('closetag', ({ name }) => {
    depth--
    sinceTag = 0
    listener.close?.(localName(name))
  })
  for (const event of ['text', 'cdata'] as const) parser.on(event, (text) => listener.text?.(text))
  let decoder: TextDecoder | undefined
  try {
    for await (const piece of bytes) {
      if ((sinceTag += piece.length) > MAX_BYTES_BETWEEN_TAGS) throw tooLong()
      decoder ??= new TextDecoder(unicodeEncodingOf(piece.subarray(0, 100)) ?? 'utf-8')
      yield void parser.write(decoder.decode(piece, { stream: true }))
    }
    if (decoder && !fragment) yield void parser.close()
  } catch (error) {
    throw damaged(error)
  }
}

export async function readXml(...args: Parameters<typeof streamXml>): Promise<void> {
  const pieces = streamXml(...args)
  while (!(await pieces.next()).done);
}

export interface Relation {
  /** The last word of its type, such as `worksheet`. */
  type: string
  /** A part's path, or an outside address. */
  target: string
}

/** What a part refers to, by id. The package's own are those of the path ''. */
export async function relationsOf(zip: Zip, path: string): Promise<Map<string, Relation>> {
  const { dir, base } = posix.parse(path)
  const relations = new Map<string, Relation>()
  await readXml(zip.bytes(posix.join(dir, '_rels', `${base}.rels`)), {
    open(_name, { Id, Type = '', Target, TargetMode }) {
      if (!Id || !Target || relations.size >= MAX_LISTED) return
      const target =
        TargetMode === 'External' ? Target : posix.resolve('/', dir, Target.replaceAll('\\', '/')).slice(1)
      relations.set(Id, { type: posix.basename(Type), target: target.slice(0, 8000) })
    },
  })
  return relations
}

/** The attribute `r:id`, under whichever prefix. */
export const relationId = (attributes: Record<string, string>): string =>
  Object.entries(attributes).find(([key]) => key.endsWith(':id'))?.[1] ?? ''

/** Collects the text of <t>, <v> and <f> elements, leaving out the phonetic guides of East Asian text. */
export class TextCollector {
  t?: string
  v?: string
  f?: string
  private inside?: 't' | 'v' | 'f'
  private inGuide = false

  mark(element: string, entering: boolean): void {
    if (element === 'rPh') this.inGuide = entering
    if (this.inGuide || (element !== 't' && element !== 'v' && element !== 'f')) return
    this.inside = entering ? element : undefined
    this[element] ??= ''
  }

  add(piece: string): void {
    if (this.inside && (this[this.inside] += piece).length > 2 * MAX_ROW_CHARACTERS) throw tooLong()
  }

  /** Some writers give an inline string a value as well. */
  take(): string {
    const text = unescapeText(this.t ?? this.v ?? '')
    this.t = this.v = this.f = undefined
    return text
  }
}
