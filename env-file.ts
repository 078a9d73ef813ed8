import { isUtf8 } from 'node:buffer'
import { existsSync, readFileSync } from 'node:fs'
import { parseEnv } from 'node:util'
import iconv from 'iconv-lite'
import { unicodeEncodingOf } from '#domain/base/unicode.js'

// An assignment whose quoted value may span lines, or else one line of anything.
const ENTRY = /[^\n=#]*=[ \t]*(["'`])[^]*?\1[ \t]*(?:#.*)?(?:\n|$)|[^\n]*(?:\n|$)/g
// What starts a line that means to set something, in the ways of several shells.
const MEANT = /^\s*(?:export\s+|setx?\s+"?|\$env:)?(\w+)(?!\w)/i

/**
 * The named settings in a `.env` file, however it was saved. A line that means to set one of them and cannot be
 * read is an error. Other lines may be another program's, and are passed over.
 */
export function readEnvFile(path: string, names: string[]): Record<string, string> {
  if (!existsSync(path)) return {}
  const bytes = readFileSync(path)
  const encoding = unicodeEncodingOf(bytes)
  const text = iconv.decode(bytes, encoding ?? 'utf-8').replace(/\r\n?/g, '\n')
  const settings: Record<string, string> = {}

  for (const { 0: entry, index } of text.matchAll(ENTRY)) {
    const [first = '', ...later] = entry.split('\n')
    const refuse = (fault: string) =>
      new Error(`${path}, line ${text.slice(0, index).split('\n').length}: ${fault}.`)
    const swallowed = later
      .map((line) => /^\s*(\w+)=/.exec(line)?.[1] ?? '')
      .find((name) => names.includes(name))
    if (swallowed) throw refuse(`a quote is left open, and hides ${swallowed}`)

    const written = MEANT.exec(first)?.[1] ?? ''
    // A name in lower case counts only beside "=", or a line of prose could stop the start.
    const name = first.includes('=') ? written.toUpperCase() : written
    if (!names.includes(name)) continue
    // One entry at a time: given a whole file, Node 20 loses the entry that follows a line of spaces or a [section].
    const value = (
      parseEnv(
        entry
          .trim()
          .replace(/^export\s+/, '')
          .replace(/\s*=[ \t]*/, '='),
      ) as typeof settings
    )[name]
    if (value === undefined) throw refuse(`write it as ${name}=value`)
    if (/^[“‘]/.test(value) || /^[^=]*=\s*(["'])(?![^]*\1)/.test(entry)) {
      throw refuse(`the quotes around ${name} must be straight, and closed`)
    }
    if (value.includes('\uFFFD') && !isUtf8(bytes))
      throw refuse(`${name} is not in UTF-8; save the file as that`)
    settings[name] = value
  }
  return settings
}
