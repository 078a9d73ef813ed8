import Type, { type Static } from 'typebox'
import type { Db } from '#db/connection.js'
import type { Actor } from '#domain/access/actor.js'
import { changeSettings, type SettingsKind } from '#domain/access/settings-change.js'
import { PageOf, paginate, type PageQuery } from '#domain/base/paging.js'
import { found, Problem, quote } from '#domain/base/problem.js'
import { Closed, Matching, Name, Nullable, Time } from '#domain/base/schema.js'
import { squash } from '#domain/values/fold.js'
import { RETURN_REASONS } from './return-reasons.js'

const RESULT_CODES: SettingsKind = { lock: 'access', needsReachAll: true }

const orNull = <T extends string>(values: readonly T[], description: string) =>
  Type.Unsafe<T | null>({ type: ['string', 'null'], enum: [...values, null], description })

const code = Matching('^[\\w.-]{1,50}$', 'must be up to 50 letters, digits, dots, dashes or underscores', {
  examples: ['no_answer'],
})
const settings = {
  label: Name,
  status: orNull(['contacted', 'qualified', 'converted', 'lost'], 'The status that it gives the lead.'),
  retry_after_minutes: Nullable(
    Type.Integer({
      minimum: 0,
      maximum: 525_600,
      description: 'The wait before the next try. It doubles with each miss in a row.',
    }),
  ),
  max_tries: Type.Integer({
    minimum: 1,
    maximum: 100,
    description: 'After this many misses in a row, it sets no retry.',
    examples: [6],
  }),
  reached: Type.Boolean({
    description: 'The person was spoken to. It counts for the contact rate, and is no miss.',
  }),
  do_not_call: Type.Boolean({ description: 'It records an opt-out.' }),
  return_reason: orNull(RETURN_REASONS, "Why the lead is the partner's fault, if it is."),
  aliases: Type.Array(Matching('^\\S(.{0,48}\\S)?$', 'must be up to 50 characters', { examples: ['NA'] }), {
    maxItems: 100,
    description: "A dialler's codes for it, in any case and with any punctuation.",
  }),
}

export const CodeChanges = Type.Partial(Type.Object(settings), { additionalProperties: false })
export const NewCode = Closed({ code, ...CodeChanges.properties })
export const ResultCode = Type.Object({ code, ...settings }, { title: 'ResultCode' })
export type ResultCode = Static<typeof ResultCode>

export const CodePage = Type.Object({
  ...PageOf(ResultCode).properties,
  unknown: Type.Array(Type.Object({ result: Type.String(), attempts: Type.Integer(), last_at: Time }), {
    description:
      'Results that were reported, and are no code and no alias. Each counted as no answer, or as an opt-out if its words said so.',
  }),
})

const namesOf = (one: ResultCode) => [one.code, ...one.aliases]
const isNamed = (name: string, by: (text: string) => string) => (one: ResultCode) =>
  namesOf(one).some((own) => by(own) === by(name))

/** Case, accents, spaces and punctuation make no difference, except between two codes that differ in nothing else. */
const withName = (codes: ResultCode[], name: string) =>
  codes.find(isNamed(name, (text) => text.trim().toLowerCase())) ??
  (squash(name) ? codes.find(isNamed(name, squash)) : undefined)

/** The code with this name or alias, or else with this label. */
export const findCode = (codes: ResultCode[], result: string): ResultCode | undefined =>
  withName(codes, result) ??
  codes.find(({ label }) => squash(label) !== '' && squash(label) === squash(result))

const codes = (db: Db) => db.selectFrom('result_codes').selectAll().$castTo<ResultCode>()

export async function listCodes(db: Db, page: PageQuery): Promise<Static<typeof CodePage>> {
  const all = await codes(db).execute()
  const rows = await db
    .selectFrom('attempts')
    .select((eb) => ['result', eb.fn.countAll<number>().as('attempts'), eb.fn.max('at').as('last_at')])
    .where((eb) => eb.not('known'))
    .groupBy('result')
    .orderBy('last_at', 'desc')
    .limit(200)
    .execute()
  return {
    ...(await paginate(codes(db), page, 'code', 'name', 'asc')),
    unknown: rows.filter(({ result }) => !findCode(all, result)),
  }
}

export const getCode = async (db: Db, name: string): Promise<ResultCode> =>
  found(await codes(db).where('code', '=', name).executeTakeFirst(), 'result code')

const mustOptOut = () =>
  new Problem('conflict', 'The code do_not_call must stay, and must record an opt-out.')

async function demandFree(db: Db, names: string[], except?: string): Promise<void> {
  const others = (await codes(db).execute()).filter((one) => one.code !== except)
  for (const name of names) {
    const owner = withName(others, name)
    if (owner) throw new Problem('conflict', `${quote(name)} already stands for ${owner.code}.`)
  }
}

export function createCode(db: Db, actor: Actor, sent: Static<typeof NewCode>): Promise<ResultCode> {
  return changeSettings(db, actor, RESULT_CODES, async ({ trx, record }) => {
    await demandFree(trx, [sent.code, ...(sent.aliases ?? [])])
    await trx
      .insertInto('result_codes')
      .values({ label: sent.code, ...sent })
      .execute()
    await record('result_code.created', sent.code, sent)
    return getCode(trx, sent.code)
  })
}

export function updateCode(
  db: Db,
  actor: Actor,
  name: string,
  changes: Static<typeof CodeChanges>,
): Promise<ResultCode> {
  return changeSettings(db, actor, RESULT_CODES, async ({ trx, record, checkTag }) => {
    const old = checkTag(await getCode(trx, name))
    const changed = { ...old, ...changes }
    if (name === 'do_not_call' && !changed.do_not_call) throw mustOptOut()
    await demandFree(
      trx,
      changed.aliases.filter((alias) => !old.aliases.includes(alias)),
      name,
    )
    await trx.updateTable('result_codes').set(changed).where('code', '=', name).execute()
    await record('result_code.updated', name, changes)
    return changed
  })
}

export function deleteCode(db: Db, actor: Actor, name: string): Promise<void> {
  return changeSettings(db, actor, RESULT_CODES, async ({ trx, record }) => {
    if (name === 'do_not_call') throw mustOptOut()
    await record('result_code.deleted', name, await getCode(trx, name))
    await trx.deleteFrom('result_codes').where('code', '=', name).execute()
  })
}
