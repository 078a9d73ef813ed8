import { LRUCache } from 'lru-cache'
import type { DestinationState } from '#db/delivery-tables.js'
import { allOf } from '#db/fragments.js'
import { builder, compiledOnce, updateRows } from '#db/rows.js'
import type { LeadRow } from '#db/tables.js'
import { periodAt } from '#domain/base/periods.js'
import { matches } from '#domain/leads/conditions.js'
import { Book, unlessEmpty, type Query } from '#domain/leads/writer/book.js'
import { EVERY_ROW } from '#domain/leads/writer/lookup.js'
import type { Settings } from '../schema.js'

/** A destination, as routing sees it. */
export interface Route {
  id: string
  revision: string
  deleted: boolean
  created_at: string
  settings: Settings
  state: DestinationState
}

const STATE = [
  'credit',
  'day',
  'routed',
  'busy_until',
  'answered_at',
  'paused_since',
  'pause_reason',
  'probe_at',
  'failures',
  'denials',
] as const

const destinationsWithNewSettings = compiledOnce((knownRevisions: string[]) =>
  builder
    .selectFrom('destinations')
    .select(['id', 'revision', 'deleted', 'created_at', ...STATE])
    .select((eb) =>
      eb
        .case()
        .when('revision', '<>', allOf(knownRevisions))
        .then(eb.ref('settings').$castTo<Settings>())
        .end()
        .as('settings'),
    )
    .orderBy('id'),
)

// Settings can hold thousands of ZIP codes, so a round reads only those of a revision that is new to it.
const latest = new LRUCache<string, Pick<Route, 'revision' | 'settings'>>({ max: 1000 })

/** The destinations, and whose turn it is. */
export class Routes extends Book {
  private readonly all = new Map<string, Route>()
  private readonly changed = new Set<Route>()
  private readonly cached = new Map(
    [...latest.values()].map(({ revision, settings }) => [revision, settings]),
  )

  private readonly stored = this.lookup({
    query: () => destinationsWithNewSettings([...this.cached.keys()]),
    take: ({ id, revision, deleted, created_at, settings: sent, ...state }) => {
      const settings = sent ?? (this.cached.get(revision) as Settings)
      latest.set(id, { revision, settings })
      this.all.set(id, { id, revision, deleted, created_at, settings, state })
    },
  })

  ask(): void {
    this.stored.ask(EVERY_ROW)
  }

  find(id: string): Route | undefined {
    this.stored.ensure([EVERY_ROW])
    return this.all.get(id)
  }

  /** Those that are switched on, and whose conditions the lead meets. */
  takersOf(lead: LeadRow): Route[] {
    this.stored.ensure([EVERY_ROW])
    if (this.all.size === 0) return []
    return [...this.all.values()].filter(
      ({ settings: { disabled, dials, when } }) =>
        !disabled && !(dials && lead.phone === null) && when.every((condition) => matches(condition, lead)),
    )
  }

  /** Of those with room, the lowest priority. Equals take turns by their weights, evenly mixed: 2 and 1 give A, B, A. */
  choose(candidates: Route[]): Route | undefined {
    const open = candidates.filter(
      (route) => this.routedToday(route) < (route.settings.daily_cap ?? Infinity),
    )
    const priority = Math.min(...open.map(({ settings }) => settings.priority))
    const equals = open.filter(({ settings }) => settings.priority === priority)
    for (const route of equals) this.change(route, { credit: route.state.credit + route.settings.weight })
    const [chosen] = equals.toSorted((a, b) => b.state.credit - a.state.credit)
    if (chosen) chosen.state.credit -= equals.reduce((sum, { settings }) => sum + settings.weight, 0)
    return chosen
  }

  /** Towards its cap. A lead that it was given today, and did not take, gives its place back. */
  count(route: Route, change: 1 | -1, at: string): void {
    const { day, dayStarts } = this.period
    if (Date.parse(at) >= dayStarts)
      this.change(route, { day, routed: Math.max(0, this.routedToday(route) + change) })
  }

  change(route: Route, changes: Partial<DestinationState>): void {
    Object.assign(route.state, changes)
    this.changed.add(route)
  }

  override writes(): Query[] {
    const states = [...this.changed].map(({ id, state }) => ({ id, ...state }))
    return unlessEmpty(states, (rows) => updateRows('destinations', { key: ['id'], columns: STATE }, rows))
  }

  private get period() {
    return periodAt(this.round.now, this.round.settings.TIMEZONE)
  }

  private routedToday({ state }: Route): number {
    return state.day === this.period.day ? state.routed : 0
  }
}
