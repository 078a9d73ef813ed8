import { parsePhoneNumberFromString } from 'libphonenumber-js/max'
import type { Liquid, Template } from 'liquidjs'
import { LRUCache } from 'lru-cache'
import { fold } from '#domain/values/fold.js'

// The time limit is shared by all the templates of one request.
const TIME_LIMIT_MS = 200
const MEMORY_LIMIT = 2_000_000

const asText = (value: unknown) =>
  typeof value === 'string' || typeof value === 'number' ? String(value) : ''

// Cached, because one request's templates usually apply several filters to the same number.
const phones = new LRUCache<string, { national: string; code: string }>({
  max: 10,
  memoMethod(text) {
    const phone = parsePhoneNumberFromString(text)
    return { national: phone?.nationalNumber ?? '', code: phone?.countryCallingCode ?? '' }
  },
})

/** Removes accents and keeps the case. A character that has no Latin spelling is dropped. */
function toAscii(letter: string): string {
  const plain = fold(letter)
    .replace(/[“”]/, '"')
    .replace(/\p{Pd}/u, '-')
    .replace(/[^ -~]/g, '')
  return letter === letter.toLowerCase() ? plain : plain.charAt(0).toUpperCase() + plain.slice(1)
}

const FILTERS = {
  national_phone: (value: unknown) => phones.memo(asText(value)).national,
  calling_code: (value: unknown) => phones.memo(asText(value)).code,
  ascii: (value: unknown) =>
    asText(value)
      .replace(/\s/g, ' ')
      .replace(/[^ -~]/gu, toAscii),
  max_length: (value: unknown, length: unknown) =>
    [...asText(value).slice(0, 2 * Number(length))].slice(0, Number(length)).join(''),
}

export type Render = (template: string) => string

/**
 * Renders Liquid templates with no access to files, and with limits on time and memory. Liquid syntax inside a value is
 * treated as text, and is never run.
 */
export class Renderer {
  private static loaded?: Promise<Renderer>
  private readonly parsed: LRUCache<string, Template[]>

  private constructor(private readonly liquid: Liquid) {
    for (const tag of ['include', 'render', 'layout']) delete liquid.tags[tag]
    for (const [name, filter] of Object.entries(FILTERS)) liquid.registerFilter(name, filter)
    this.parsed = new LRUCache({ max: 5000, memoMethod: (template) => liquid.parse(template) })
  }

  /** Liquid is imported at first use, because most centres never need it. */
  static load(): Promise<Renderer> {
    const options = {
      templates: {},
      strictFilters: true,
      ownPropertyOnly: true,
      memoryLimit: MEMORY_LIMIT,
      timezoneOffset: 0,
    }
    return (this.loaded ??= import('liquidjs').then(({ Liquid }) => new Renderer(new Liquid(options))))
  }

  /** Returns a function that renders one request's templates. It throws if a template is broken or exceeds a limit. */
  with(values: object): Render {
    const deadline = performance.now() + TIME_LIMIT_MS
    return (template) => {
      if (!/\{[{%]/.test(template)) return template
      const renderLimit = Math.max(1, deadline - performance.now())
      return String(
        this.liquid.renderSync(this.parsed.memo(template), values, { renderLimit }),
      ).toWellFormed()
    }
  }
}
