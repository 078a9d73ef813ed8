// Why the centre should not have to pay for a lead.
import { sql, type Expression, type NotNull, type SelectQueryBuilder } from 'kysely'
import type { Db } from '#db/connection.js'
import { collate, literal, unionOfAll } from '#db/fragments.js'

export interface Fault {
  lead_id: string
  /** For its return. */
  reason: string
  /** What shows the fault: a call's result, or something that Leadgate has found. */
  result: string
  result_label: string
}

const text = (value: string) => sql<string>`${sql.lit(value)}::text collate "default"`
const shownBy = (rank: number, result: string, reason: string, label: string) =>
  [
    sql.lit(rank).as('rank'),
    text(reason).as('reason'),
    text(result).as('result'),
    text(label).as('result_label'),
  ] as const

/** One fault for each of the leads whose ids are between these two, if it has any. Each kind is one range of an index. */
export function faultsBetween(
  db: Db,
  first: string,
  last: string,
): SelectQueryBuilder<{ faults: Fault }, 'faults', Fault> {
  const leads = db
    .selectFrom('leads')
    .select('leads.id as lead_id')
    .where((eb) => eb.between('leads.id', first, last))
  const byCall = leads
    .innerJoin('result_codes', (join) =>
      // The index of results has the default collation, and the codes do not.
      join.on((eb) => eb(eb.ref('work', '->>').key('result'), '=', collate(eb.ref('code'), 'default'))),
    )
    .select((eb) => [
      sql.lit(1).as('rank'),
      'return_reason as reason',
      collate(eb.ref('code'), 'default').as('result'),
      'label as result_label',
    ])
    .where('return_reason', 'is not', null)
    .$narrowType<{ reason: NotNull }>()
  const kinds: Expression<Fault & { rank: number }>[] = [
    byCall,
    leads
      .select(shownBy(2, 'failed_check', 'failed_check', 'Failed a check'))
      .where('check_state', '=', literal('failed')),
  ]
  return db
    .selectFrom(unionOfAll(kinds).as('faults'))
    .distinctOn('lead_id')
    .select(['lead_id', 'reason', 'result', 'result_label'])
    .orderBy('lead_id')
    .orderBy('rank')
}
