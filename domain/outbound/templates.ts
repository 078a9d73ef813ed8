import { setTimeout as sleep } from 'node:timers/promises'
import type { Context, Emitter, Liquid, Template } from 'liquidjs'
import { LRUCache } from 'lru-cache'
import { addFilters, type Filter } from './filters.js'

// The processor time and the output are shared by all the templates of one request.
const TIME_LIMIT_MS = 200
const OUTPUT_LIMIT = 1_000_000
const MEMORY_LIMIT = 2_000_000
const LONGEST_RUN_MS = 10
const TOO_SLOW = 'template render limit exceeded'

function processorMs(): number {
  const { user, system } = process.cpuUsage()
  return (user + system) / 1000
}

/** Counts a value against the memory limit. A list can hold one large value many times, so each is counted. */
function charge(context: Context, value: unknown): void {
  context.memoryLimit.use(typeof value === 'string' ? value.length : 1)
  if (typeof value === 'object' && value) for (const part of Object.values(value)) charge(context, part)
}

/** Liquid's own memory limit counts neither the output, nor `{% capture %}`, nor what a list holds. */
function countAllMemory(liquid: Liquid, toValue: (value: unknown) => unknown): void {
  function emitterFor(context: Context): Emitter {
    return {
      buffer: '',
      write(written: unknown) {
        const value = toValue(written) ?? ''
        if (Array.isArray(value)) return value.forEach((part) => this.write(part))
        const text = `${value as string}`
        charge(context, text)
        this.buffer += text
      },
    }
  }
  const render = liquid.renderer.renderTemplates.bind(liquid.renderer)
  liquid.renderer.renderTemplates = (templates, context, emitter) =>
    render(templates, context, emitter ?? emitterFor(context))

  for (const name of ['push', 'unshift', 'concat']) {
    const filter = liquid.filters[name] as Filter
    liquid.registerFilter(name, function (...values: [unknown, ...unknown[]]) {
      const list: unknown = filter.apply(this, values)
      charge(this.context, list)
      return list
    })
  }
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
    this.parsed = new LRUCache({ max: 5000, memoMethod: (template) => liquid.parse(template) })
  }

  /** Liquid is imported at first use, because most centres never need it. */
  static load(): Promise<Renderer> {
    return (this.loaded ??= Promise.all([import('liquidjs'), import('any-ascii')]).then(
      ([{ Liquid, toValue }, { default: transliterate }]) => {
        const liquid = new Liquid({
          templates: {},
          strictFilters: true,
          ownPropertyOnly: true,
          memoryLimit: MEMORY_LIMIT,
          timezoneOffset: 0,
        })
        for (const tag of ['include', 'render', 'layout']) delete liquid.tags[tag]
        addFilters(liquid, transliterate)
        countAllMemory(liquid, toValue)
        return new Renderer(liquid)
      },
    ))
  }

  /** Returns a function that renders one request's templates. It throws if a template is broken or exceeds a limit. */
  with(values: object): Render {
    const deadline = processorMs() + TIME_LIMIT_MS
    let room = OUTPUT_LIMIT
    return (template) => {
      if (!/\{[{%]/.test(template)) return template
      const text = this.renderBy(deadline, template, values)
      if ((room -= text.length) < 0) throw new Error('output limit exceeded')
      return text.toWellFormed()
    }
  }

  /** Liquid goes by the clock, which also runs while the machine has paused this process. That must not fail a lead. */
  private renderBy(deadline: number, template: string, values: object): string {
    for (let renderLimit; (renderLimit = deadline - processorMs()) > 0;) {
      try {
        return String(this.liquid.renderSync(this.parsed.memo(template), values, { renderLimit }))
      } catch (error) {
        if (!(error as Error).message.startsWith(TOO_SLOW)) throw error
      }
    }
    throw new Error(TOO_SLOW)
  }
}

/** Runs the templates of many requests in turn. After a slow one it rests as long, so that the server keeps answering. */
export class Pacer {
  /** How long the work has taken in all. */
  busyMs = 0
  private restedMs = 0
  private turn: Promise<unknown> = Promise.resolve()

  run<T>(work: () => T): Promise<T> {
    const result = this.turn.then(async () => {
      const owed = this.busyMs - this.restedMs
      if (owed > LONGEST_RUN_MS) {
        this.restedMs = this.busyMs
        await sleep(owed > 2 * LONGEST_RUN_MS ? owed : 0)
      }
      const start = performance.now()
      try {
        return work()
      } finally {
        this.busyMs += performance.now() - start
      }
    })
    this.turn = result.catch(() => undefined)
    return result
  }
}
