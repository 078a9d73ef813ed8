import { hash } from 'node:crypto'
import { sql, type RawBuilder } from 'kysely'
import type { Db } from '#db/connection.js'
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

export const IS_LISTED = sql<boolean>`exists (select from do_not_call list where list.phone in (leads.phone, leads.alt_phone))`

const HAS_CONSENT = sql<boolean>`(consent ->> 'certificate_url' ~* '^https?://.' is true
  or (consent ->> 'text' <> '' and consent ->> 'given_at' ~ '^[0-9]{4}-[0-9]{2}-[0-9]{2}T') is true)`

// The offset keeps it a look-up for each lead. As a join, it might be planned to read the whole registry.
const IS_REGISTERED = sql<boolean>`exists (select from registry_blocks where block = leads.phone::bigint / 10000
  and right(leads.phone, 4)::smallint = any(lines) offset 0)`

export const IS_BARRED_BY_REGISTRY = sql<boolean>`(not ${HAS_CONSENT} and ${IS_REGISTERED})`

const anyOf = (conditions: RawBuilder<boolean>[]) =>
  conditions.length > 0 ? sql<boolean>`(${sql.join(conditions, sql` or `)})` : sql<boolean>`false`

/**
 * The one definition of who can be called at a moment, which a lead's answer, the list's filter and the queue share.
 * Hours are judged here, so PostgreSQL's own zone data plays no part. The rest are conditions on `leads`.
 */
export class Judge {
  private readonly closedByZones = new Map<string, string[] | undefined>()

  private constructor(
    readonly at: number,
    readonly timetable: Timetable,
    /** The rules that limit attempts. */
    readonly limits: Rule[],
    private readonly hasRegistry: boolean,
    private readonly settings: CallingSettings,
  ) {}

  /** A partner is told nothing of the centre's attempts, or of what a registry holds. */
  static async for(db: Db, actor: Actor, settings: CallingSettings, at = Date.now()): Promise<Judge> {
    const isCentre = actor.reach === 'all'
    const rules = await allRules(db)
    const registry = isCentre
      ? await db.selectFrom('registries').select('name').limit(1).executeTakeFirst()
      : undefined
    const timetable = new Timetable(settings, rules, await holidaysFor(rules))
    return new Judge(
      at,
      timetable,
      rules.filter(({ max_attempts }) => isCentre && max_attempts),
      registry !== undefined,
      settings,
    )
  }

  /** The places whose rules are closed in these zones. Undefined if every place is. */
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

  /** Whether anything but the list and its own flag can bar a lead in a lane that may be open. */
  isSelective(lanes: Lane[]): boolean {
    return (
      this.hasRegistry ||
      this.limits.length > 0 ||
      lanes.some(({ zones }) => this.closedPlaces(zones)?.length)
    )
  }

  get isRegistered(): RawBuilder<boolean> {
    return this.hasRegistry ? IS_BARRED_BY_REGISTRY : sql`false`
  }

  /** The time of the attempt that fills the rule's limit for the lead's number, if one does. */
  limitingAttempt({
    max_attempts,
    per_hours,
  }: Pick<Rule, 'max_attempts' | 'per_hours'>): RawBuilder<string | null> {
    return sql`(select at from dialled
      where number_key = encode(sha256(convert_to(${this.settings.numberSalt} || leads.phone, 'UTF8')), 'base64')
        and at > ${iso(this.at - (per_hours ?? 0) * HOUR)} and at <= ${iso(this.at)}
      order by at desc offset ${(max_attempts ?? 1) - 1} limit 1)`
  }

  /** The whole definition, for leads that are in these lanes. */
  isCallable(lanes: Lane[]): RawBuilder<boolean> {
    const zoneSets = new Map(lanes.map(({ zones }) => [zones.join(), zones]))
    const isOpen = [...zoneSets.values()].flatMap((zones) => {
      const closed = this.closedPlaces(zones)
      if (!closed) return []
      return sql<boolean>`(zones = ${zones} and ${closed.length > 0 ? sql`places && ${closed} is false` : sql`true`})`
    })
    const isLimited = this.limits.map(
      (rule) =>
        sql<boolean>`(places && ${[placeOf(rule)]} is not false and ${this.limitingAttempt(rule)} is not null)`,
    )
    // Inside coalesce, the planner makes no joins of it, and cannot guess that few leads pass. If it did, it would judge
    // a whole lane and sort it, instead of reading it in order up to the first that passes.
    return sql`coalesce(${HAS_UNFLAGGED_PHONE} and ${anyOf(isOpen)} and not ${IS_LISTED} and not ${anyOf(isLimited)} and not ${this.isRegistered}, false)`
  }
}
