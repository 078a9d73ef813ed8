import { InvalidArgumentError, Option, type Command } from 'commander'
import type { Static, TObject } from 'typebox'
import { parse, splitIfSeveral } from '#domain/base/schema.js'
import { jsonOption } from './input.js'

interface Property {
  type: string | string[]
  description?: string
  items?: { type?: string }
}

const flagOf = (field: string) => new Option(`--${field.replaceAll('_', '-')}`)

function booleanOption(text: string): boolean {
  if (text === 'true' || text === 'false') return text === 'true'
  throw new InvalidArgumentError('It must be true or false.')
}

function toOption(field: string, { type, items, description = '' }: Property): Option {
  const [kind, nullable] = [type].flat()
  const readers: Record<string, [string, (text: string) => unknown]> = {
    boolean: ['[true|false]', booleanOption],
    integer: ['<number>', (text) => (/^\d+$/.test(text) ? Number(text) : text)],
    array: ['<a,b,…>', (text) => text.split(/\s*,\s*/).filter(Boolean)],
    object: ['<json>', jsonOption],
  }
  const [placeholder, read] = readers[items?.type === 'object' ? 'object' : (kind ?? '')] ?? [
    '<text>',
    String,
  ]
  // Commander turns null into '', so the word is kept until the options are collected.
  return new Option(
    `${flagOf(field).long} ${placeholder}`,
    `${description}${nullable ? ' "none" clears it.' : ''}`.trim(),
  ).argParser((text) => (nullable && text === 'none' ? text : read(text)))
}

/** Gives a command a flag for each field of an API body, so that the two take the same things and check them alike. */
export function withFlags(command: Command, schema: TObject, except: string[] = []): Command {
  for (const [field, property] of Object.entries(schema.properties)) {
    if (!except.includes(field)) command.addOption(toOption(field, property as Property))
  }
  return command
}

/** The body that the flags describe, on top of what the command has from elsewhere. */
export function fromFlags<S extends TObject>(schema: S, options: object, given: object = {}): Static<S> {
  const flags = Object.entries(schema.properties).flatMap(([field, property]) => {
    const value = (options as Record<string, unknown>)[flagOf(field).attributeName()]
    const clears = value === 'none' && Array.isArray((property as Property).type)
    return value === undefined ? [] : [[field, clears ? null : splitIfSeveral(property, value)] as const]
  })
  return parse(schema, { ...given, ...Object.fromEntries(flags) })
}
