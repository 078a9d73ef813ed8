import { expressionBuilder, sql, type AliasableExpression, type Expression, type SqlBool } from 'kysely'
import type { Db } from '#db/connection.js'
import type { Tables } from '#db/tables.js'
import type { Actor } from '#domain/access/actor.js'
import { HOUR, iso } from '#domain/base/time.js'
import type { WriterSettings } from '#domain/leads/settings.js'
import { IS_REREADING, IS_UNREAD } from '#domain/leads/unread.js'
import { HAS_PENDING_FLAGS, IS_OPTED_OUT } from '#domain/opt-outs/flags.js'
import { consentPeriod, isBarredByRegistry } from '../registries/bar.js'
import { closedDaysFor } from '../rules/holidays.js'
import { allRules } from '../rules/rules.js'
import { placeOf, type Rule } from '../rules/schema.js'
import { Timetable, type CallingHours } from './hours.js'
import { HAS_UNFLAGGED_PHONE, type Lane } from './lanes.js'

export type CallingSettings = CallingHours & Pick<WriterSettings, 'numberSalt' | 'CONSENT_MAX_DAYS'>

/** Which of the rarer causes can bar a call now. */
type Bars = Record<'registry' | 'rereading' | 'pendingFlags' | 'checks', SqlBool>

const eb = expressionBuilder<Tables, 'leads'>()
const PHONE = eb.ref('leads.phone')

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
    private readonly bars: Bars,
    private readonly settings: CallingSettings,
  ) {}

  /** A partner is told nothing of the centre's attempts, or of which numbers are in a registry. */
  static async for(db: Db, actor: Actor, settings: CallingSettings, at = Date.now()): Promise<CallingPolicy> {
    const isCentre = actor.reach === 'all'
    const rules = await allRules(db)
    const bars = await db
      .selectNoFrom([
        (isCentre ? eb.exists(eb.selectFrom('registries')) : eb.lit(false)).as('registry'),
        IS_REREADING.as('rereading'),
        HAS_PENDING_FLAGS.as('pendingFlags'),
        eb.exists(eb.selectFrom('checks')).as('checks'),
      ])
      .executeTakeFirstOrThrow()
    const timetable = new Timetable(settings, rules, await closedDaysFor(rules))
    return new CallingPolicy(
      at,
      timetable,
      rules.filter(({ max_attempts }) => isCentre && max_attempts),
      bars,
      settings,
    )
  }

  /** The same rules, at another moment. */
  movedTo(at: number): CallingPolicy {
    return new CallingPolicy(at, this.timetable, this.limits, this.bars, this.settings)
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

  /** Whether a lead in these lanes can be uncallable for any other reason than those of `MAY_BE_BARRED`. */
  hasOtherBars(lanes: Lane[]): boolean {
    return (
      Object.values(this.bars).includes(true) ||
      this.limits.length > 0 ||
      lanes.some(({ zones }) => this.closedPlaces(zones)?.length)
    )
  }

  isRegistered(phone: Expression<string | null> = PHONE): AliasableExpression<SqlBool> {
    return this.bars.registry
      ? isBarredByRegistry(consentPeriod(this.settings, this.at), phone)
      : eb.lit(false)
  }

  get isUnread(): AliasableExpression<SqlBool> {
    return this.bars.rereading ? IS_UNREAD : eb.lit(false)
  }

  /** What `keyOf` gives in JavaScript. */
  keyOf(phone: Expression<string | null>): Expression<string> {
    return sql`encode(sha256(convert_to(${this.settings.numberSalt} || ${phone}, 'UTF8')), 'base64')`
  }

  /** If the lead's number has reached the rule's limit, the time of the attempt that must expire before the next. */
  limitingAttempt(
    { max_attempts, per_hours }: Pick<Rule, 'max_attempts' | 'per_hours'>,
    phone: Expression<string | null> = PHONE,
  ): Expression<string | null> {
    return eb
      .selectFrom('dialled')
      .select('at')
      .where('number_key', '=', this.keyOf(phone))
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
      eb('leads.check_state', 'is', null),
      eb.not(this.isUnread),
      eb.not(IS_OPTED_OUT),
      eb.not(eb.or(this.limits.map((rule) => this.hasReachedLimit(rule)))),
      eb.not(this.isRegistered()),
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
