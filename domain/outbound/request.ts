// Builds a request from its templates. Each is rendered as text and then encoded, so no value can escape its field.
import type { HttpRequest } from './http-client.js'
import type { RequestSettings, Templates } from './schema.js'
import type { Render } from './templates.js'

const CONTENT_TYPES = {
  json: 'application/json',
  form: 'application/x-www-form-urlencoded',
  xml: 'text/xml; charset=utf-8',
}

type Branch = Record<string, Templates>
export const isBranch = (value: Templates): value is Branch => typeof value === 'object' && value !== null

function renderAll(templates: Templates, render: Render): Templates {
  if (typeof templates === 'string') return render(templates)
  if (Array.isArray(templates)) return templates.map((one) => renderAll(one, render))
  if (!isBranch(templates)) return templates
  return Object.fromEntries(Object.entries(templates).map(([name, one]) => [name, renderAll(one, render)]))
}

const leaf = (value: Templates) => (typeof value === 'object' ? '' : String(value))

/** XML 1.0 §2.2 has no way to write most control characters. */
const escapeXml = (value: Templates) =>
  leaf(value)
    .replace(/(?![\t\n\r])[\p{Cc}\uFFFE\uFFFF]/gu, '')
    .replace(/[<>&"'\t\n\r]/g, (char) => `&#${char.charCodeAt(0)};`)

/** A name that starts with @ is an attribute, `#text` is text beside attributes, and a list repeats its element. */
function element(name: string, value: Templates): string {
  if (Array.isArray(value)) return value.map((one) => element(name, one)).join('')
  if (name === '#text') return escapeXml(value)
  const parts = isBranch(value) ? Object.entries(value) : [['#text', value] as const]
  const attributes = parts.map(([key, one]) =>
    key.startsWith('@') ? ` ${key.slice(1)}="${escapeXml(one)}"` : '',
  )
  const children = parts.map(([key, one]) => (key.startsWith('@') ? '' : element(key, one)))
  return `<${name}${attributes.join('')}>${children.join('')}</${name}>`
}

function toXml(fields: Branch): string {
  const [first, ...others] = Object.entries(fields)
  const hasRoot = first && others.length === 0 && isBranch(first[1]) && !Array.isArray(first[1])
  return `<?xml version="1.0" encoding="UTF-8"?>${hasRoot ? element(...first) : element('lead', fields)}`
}

function toForm(fields: Branch): string {
  const pairs = Object.entries(fields).flatMap(([name, value]) =>
    [value].flat().map((one): [string, string] => [name, leaf(one)]),
  )
  return new URLSearchParams(pairs).toString()
}

const toHeader = (text: string) =>
  text
    .replace(/\p{Cc}+/gu, ' ')
    .trim()
    .replace(/[^ -~]+/gu, encodeURIComponent)

/** Each value stays one segment of the path. Encoding would not keep a dot or two from being a step through it. */
const renderUrl = (url: string, render: Render) =>
  url.replace(/\{\{.*?\}\}/g, (template) => {
    const text = render(template)
    if (/^\.{0,2}$/.test(text)) throw new Error(`${template} gives nothing that can be part of a path`)
    return encodeURIComponent(text)
  })

export function buildRequest(
  { url: template, method, format, fields, headers }: RequestSettings,
  render: Render,
): HttpRequest {
  const url = renderUrl(template, render)
  const values = renderAll(fields, render) as Branch
  const headerEntries = Object.entries(headers).map(
    ([name, template]) => [name.toLowerCase(), toHeader(render(template))] as const,
  )
  if (format === 'query') {
    const target = new URL(url)
    target.search = [target.search.slice(1), toForm(values)].filter(Boolean).join('&')
    return { method, url: target.href, headers: Object.fromEntries(headerEntries) }
  }
  const body = format === 'json' ? JSON.stringify(values) : format === 'xml' ? toXml(values) : toForm(values)
  return {
    method,
    url,
    headers: { 'content-type': CONTENT_TYPES[format], ...Object.fromEntries(headerEntries) },
    body,
  }
}
