// What can be wrong with a request's settings that its schema cannot express.
import { note, quote, type FieldNote } from '#domain/base/problem.js'
import { LEAD_COLUMNS, toLead, type Lead } from '#domain/leads/schema.js'
import { isBranch } from './request.js'
import type { RequestSettings, Secrets, Templates } from './schema.js'
import type { Render } from './templates.js'

const MAX_DEPTH = 10
const XML_NAME = /^(#text|@?[a-z_][\w.:-]*)$/i
const HEADER_NAME =
  /^(?!(host|connection|content-length|transfer-encoding|keep-alive|upgrade|expect)$)[\w!#$%&'*+.^`|~-]+$/i

/** A made-up lead, whose phone number is in the range that is reserved for fiction. */
export const SAMPLE_LEAD: Lead = toLead({
  id: '00000000-0000-7000-8000-000000000000',
  first_name: 'Leadgate',
  last_name: 'Sample',
  phone: '+12025550143',
  email: 'sample@example.com',
  city: 'Washington',
  region: 'DC',
  postal_code: '20001',
  country: 'US',
  timezone: 'America/New_York',
  custom: {},
  do_not_call: false,
  test: true,
  status: 'new',
  created_at: '2026-03-04T15:00:00.000Z',
  updated_at: '2026-03-04T15:00:00.000Z',
})

/** What stands in the templates' tags, without its quoted text and its line breaks. `a['b']` is given as `a.b`. */
export const codeOf = (templates: unknown): string =>
  (JSON.stringify(templates).match(/\{[{%].*?[}%]\}/g) ?? [])
    .map((tag) => tag.replace(/\[\s*('|\\")(\w+)\1\s*\]/g, '.$2').replace(/'[^']*'|\\".*?\\"|\\[nrt]/g, ' '))
    .join(' ')

/** The properties of `object` that the templates use, such as `pass` in `secrets.pass`. */
export const propertiesUsed = (templates: unknown, object: 'lead' | 'secrets'): string[] =>
  codeOf(templates).match(new RegExp(`(?<=(?<![\\w.])${object}\\.)\\w+`, 'g')) ?? []

export function templateErrors(
  field: string,
  template: string,
  render: Render,
  secrets: Secrets,
): FieldNote[] {
  const invalid = (text: string) => [note(field, 'invalid', text)]
  const unknown = propertiesUsed(template, 'lead').find((name) => !(LEAD_COLUMNS as string[]).includes(name))
  if (unknown) return invalid(`a lead has no ${unknown}; a sender's own field is lead.custom.${unknown}`)
  const missing = propertiesUsed(template, 'secrets').find((name) => !Object.hasOwn(secrets, name))
  if (missing) return [note(`secrets.${missing}`, 'required', `is required, since ${field} uses it`)]
  try {
    render(template)
    return []
  } catch (error) {
    return invalid(`is not a template that can be run: ${(error as Error).message.slice(0, 200)}`)
  }
}

export function matcherErrors(field: string, matchers: RequestSettings['accepted']): FieldNote[] {
  const isWhole = (matcher: object) => /^(contains|equals,path)$/.test(Object.keys(matcher).sort().join())
  return [matchers ?? []].flat().every(isWhole)
    ? []
    : [note(field, 'invalid', 'must be {"contains"}, or {"path", "equals"}')]
}

/** Runs each template once. `prefix` goes before the name of each setting that is wrong. */
export function requestErrors(
  prefix: string,
  request: RequestSettings,
  render: Render,
  secrets: Secrets,
): FieldNote[] {
  const { format, method, fields, headers } = request
  const maxDepth = format === 'form' || format === 'query' ? 1 : MAX_DEPTH
  function errorsIn(field: string, value: Templates, depth: number): FieldNote[] {
    if (typeof value === 'string') return templateErrors(field, value, render, secrets)
    if (!isBranch(value)) return []
    const isList = Array.isArray(value)
    if (isList && depth === 0 && format !== 'json')
      return [note(field, 'invalid', 'can be a list only for JSON')]
    if (depth >= maxDepth + Number(isList))
      return [note(field, 'too_deep', `is nested deeper than ${format} allows`)]
    return Object.entries(value).flatMap(([name, one]) =>
      format === 'xml' && !isList && !XML_NAME.test(name)
        ? note(field, 'invalid', `${quote(name)} is not a name in XML`)
        : errorsIn(`${field}.${name}`, one, depth + 1),
    )
  }
  const errors = [
    ...errorsIn(`${prefix}fields`, fields, 0),
    ...(['accepted', 'duplicate', 'denied', 'unavailable'] as const).flatMap((name) =>
      matcherErrors(prefix + name, request[name]),
    ),
    ...(['reference', 'reason'] as const).flatMap((name) =>
      templateErrors(prefix + name, request[name]?.template ?? '', render, {}),
    ),
  ]
  for (const [name, template] of Object.entries(headers)) {
    if (HEADER_NAME.test(name))
      errors.push(...templateErrors(`${prefix}headers.${name}`, template, render, secrets))
    else errors.push(note(`${prefix}headers`, 'invalid', `${quote(name)} is not a header that can be set`))
  }
  if (method === 'GET' && format !== 'query')
    errors.push(note(`${prefix}method`, 'invalid', 'can be GET only with the format query'))
  if (/\{[{%]/.test(request.url))
    errors.push(note(`${prefix}url`, 'invalid', 'is no template: use the format query'))
  return errors
}
