import { expressionBuilder } from 'kysely'
import Type, { type Static } from 'typebox'
import type { Db } from '#db/connection.js'
import type { Row } from '#db/rows.js'
import type { Actor } from '#domain/access/actor.js'
import { Nullable, Time } from '#domain/base/schema.js'
import { getLead } from '#domain/leads/read.js'
import type { CheckSettings, Finding } from './schema.js'

const COUNT_LIMIT = 100_000

const settings = expressionBuilder<
  { checks: Omit<Row<'checks'>, 'settings'> & { settings: CheckSettings } },
  'checks'
>().ref('checks.settings', '->>')
export const CHECK_NAME = settings.key('name').as('name')

/** All that the checks have found of a lead, under any phone. It outlives the lead as its record does. */
export async function findingsOf(db: Db, leadId: string): Promise<Finding[]> {
  const rows = await db
    .selectFrom('findings')
    .innerJoin('checks', 'checks.id', 'findings.check_id')
    .select(['check_id', 'phone', 'state', 'reason', 'kept', 'at', 'retry_at', 'withheld_until'])
    .select([CHECK_NAME, settings.key('preset').as('preset')])
    .where('lead_id', '=', leadId)
    .orderBy('check_id')
    .orderBy('at', 'desc')
    .execute()
  return rows.map((row) => ({ ...row, phone: row.phone || null }))
}

export async function currentFindings(db: Db, actor: Actor, id: string): Promise<Finding[]> {
  const lead = await getLead(db, actor, id)
  return (await findingsOf(db, lead.id)).filter(({ phone }) => phone === lead.phone)
}

export const CheckHealth = Type.Object({
  id: Type.String(),
  name: Type.String(),
  disabled: Type.Boolean(),
  failing_since: Nullable(
    Type.String({ ...Time, description: 'Set after three errors in a row, until an answer.' }),
  ),
  last_error: Nullable(Type.String({ examples: [null] })),
  due: Type.Integer({
    description: `The leads that it is still to be asked about. Counted up to ${COUNT_LIMIT}.`,
  }),
  due_since: Nullable(Type.String({ ...Time, description: 'Since when the first of those has been.' })),
})

export function checkHealth(db: Db): Promise<Static<typeof CheckHealth>[]> {
  return db
    .selectFrom('checks')
    .crossJoinLateral((eb) => {
      const due = eb
        .selectFrom('findings')
        .select('due_since')
        .whereRef('check_id', '=', 'checks.id')
        .where('retry_at', 'is not', null)
        .limit(COUNT_LIMIT)
      return eb
        .selectFrom(due.as('some_of'))
        .select(({ fn }) => [fn.countAll<number>().as('due'), fn.min('due_since').as('due_since')])
        .as('waiting')
    })
    .select(['id', CHECK_NAME, 'failing_since', 'last_error', 'due', 'due_since'])
    .select((eb) => eb.cast<boolean>(settings.key('disabled'), 'boolean').as('disabled'))
    .where('deleted', 'is', false)
    .orderBy('id')
    .execute()
}
