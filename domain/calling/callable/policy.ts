import { hash } from 'node:crypto'
import { expressionBuilder, sql, type AliasableExpression, type Expression, type SqlBool } from 'kysely'
import type { Db } from '#db/connection.js'
import type { Tables } from '#db/tables.js'
import type { Actor } from '#domain/access/actor.js'
import { HOUR, iso } from '#domain/base/time.js'
import { holidaysFor } from '../rules/holidays.js'
import { allRules } from '../rules/rules.js'
import { placeOf, type Rule } from '../rules/schema.js'
import { Timetable, type CallingHours } from './hours.js'
import { HAS_UNFLAGGED_PHONE, type Lane } from './lanes.js'

export interface CallingSettings extends CallingHours {
  /** Made from the secret key, so that a number's key cannot be turned back into the number without it. */
  numberSalt: string
}

export const numberKey = (phone: string, { numberSalt }: CallingSettings): string =>
  hash('sha256', numberSalt + phone, 'base64')

const eb = expressionBuilder<Tables, 'leads'>()
const phone = eb.ref('leads.phone')
const consent = eb.ref('leads.consent', '->>')

export const IS_LISTED = eb.exists(
  eb.selectFrom('do_not_call as list').where('list.phone', 'in', [phone, eb.ref('leads.alt_phone')]),
)

const HAS_CERTIFICATE = eb(consent.key('certificate_url'), '~*', '^https?://.')
const HAS_DATED_TEXT = eb.and([
  eb(consent.key('text'), '<>', ''),
  eb(consent.key('given_at'), '~', '^[0-9]{4}-[0-9]{2}-[0-9]{2}T'),
])
const HAS_CONSENT = eb.or([eb(HAS_CERTIFICATE, 'is', true), eb(HAS_DATED_TEXT, 'is', true)])

// OFFSET 0 stops the planner from turning this into a join, which might read the whole registry.
const IS_REGISTERED = eb.exists(
  eb
    .selectFrom('registry_blocks')
    .where('block', '=', sql<number>`${phone}::bigint / 10000`)
    .where(sql<number>`right(${phone}, 4)::smallint`, '=', (eb) => eb.fn.any('lines'))
    .offset(eb.lit(0)),
)

export const IS_BARRED_BY_REGISTRY = eb.and([eb.not(HAS_CONSENT), IS_REGISTERED])

/** Null for a lead whose places are not known yet. */
const isInAny = (places: string[]) => eb('leads.places', '&&', eb.val(places))

/**
 * The one definition of who can be called at a moment, shared by a lead's `callable` route, the list's filter and the
 * queue. Hours are evaluated in JavaScript, so PostgreSQL's zone data plays no part. The rest are conditions on
 * `leads`.
 */
export class CallingPolicy {
  private readonly closedByZones = new Map<string, string[] | undefined>()

  private constructor(
    readonly at: number,
    readonly timetable: Timetable,
    /** The rules that limit attempts. */
    readonly limits: Rule[],
    private readonly hasRegistry: boolean,
    private readonly settings: CallingSettings,
  ) {}

  /** A partner is told nothing of the centre's attempts, or of which numbers are in a registry. */
  static async for(db: Db, actor: Actor, settings: CallingSettings, at = Date.now()): Promise<CallingPolicy> {
    const isCentre = actor.reach === 'all'
    const rules = await allRules(db)
    const registry = isCentre
      ? await db.selectFrom('registries').select('name').limit(1).executeTakeFirst()
      : undefined
    const timetable = new Timetable(settings, rules, await holidaysFor(rules))
    return new CallingPolicy(
      at,
      timetable,
      rules.filter(({ max_attempts }) => isCentre && max_attempts),
      registry !== undefined,
      settings,
    )
  }

  /** The places whose rules are closed in these zones. It is undefined if the centre's own hours are closed. */
  closedPlaces(zones: string[]): string[] | undefined {
    const key = zones.join()
    if (!this.closedByZones.has(key))
      this.closedByZones.set(key, this.timetable.closedRules(zones, this.at)?.map(placeOf))
    return this.closedByZones.get(key)
  }

  /** False if none of the lane's leads is within hours. */
  mayBeOpen({ zones, place }: Lane): boolean {
    const closed = this.closedPlaces(zones)
    return closed !== undefined && !closed.includes(place) && !closed.includes(place.slice(0, 2))
  }

  /** Whether a lead in these lanes can be uncallable for any other reason than its flag or the do-not-call list. */
  hasOtherBars(lanes: Lane[]): boolean {
    return (
      this.hasRegistry ||
      this.limits.length > 0 ||
      lanes.some(({ zones }) => this.closedPlaces(zones)?.length)
    )
  }

  get isRegistered(): AliasableExpression<SqlBool> {
    return this.hasRegistry ? IS_BARRED_BY_REGISTRY : eb.lit(false)
  }

  /** If the lead's number has reached the rule's limit, the time of the attempt that must expire before the next. */
  limitingAttempt({
    max_attempts,
    per_hours,
  }: Pick<Rule, 'max_attempts' | 'per_hours'>): Expression<string | null> {
    const key = sql<string>`encode(sha256(convert_to(${this.settings.numberSalt} || ${phone}, 'UTF8')), 'base64')`
    return eb
      .selectFrom('dialled')
      .select('at')
      .where('number_key', '=', key)
      .where('at', '>', iso(this.at - (per_hours ?? 0) * HOUR))
      .where('at', '<=', iso(this.at))
      .orderBy('at', 'desc')
      .offset((max_attempts ?? 1) - 1)
      .limit(eb.lit(1))
      .$asScalar()
  }

  /** The whole definition, for leads that are in these lanes. */
  isCallable(lanes: Lane[]): Expression<SqlBool> {
    const passesAll = eb.and([
      HAS_UNFLAGGED_PHONE,
      this.isWithinHours(lanes),
      eb.not(IS_LISTED),
      eb.not(eb.or(this.limits.map((rule) => this.hasReachedLimit(rule)))),
      eb.not(this.isRegistered),
    ])
    // COALESCE hides the conditions from the planner. If it estimated that few leads pass, it would test a whole lane
    // and sort it, instead of reading the lane in order up to the first lead that passes.
    return eb.fn.coalesce(passesAll, eb.lit(false))
  }

  private isWithinHours(lanes: Lane[]): Expression<SqlBool> {
    const zoneSets = new Map(lanes.map(({ zones }) => [zones.join(), zones]))
    const openZones = [...zoneSets.values()].flatMap((zones) => {
      const closed = this.closedPlaces(zones)
      if (!closed) return []
      const hasZones = eb('leads.zones', '=', eb.val(zones))
      return closed.length > 0 ? eb.and([hasZones, eb(isInAny(closed), 'is', false)]) : hasZones
    })
    return eb.or(openZones)
  }

  private hasReachedLimit(rule: Rule): Expression<SqlBool> {
    return eb.and([
      eb(isInAny([placeOf(rule)]), 'is not', false),
      eb(this.limitingAttempt(rule), 'is not', null),
    ])
  }
}
