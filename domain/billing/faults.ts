// Why the centre should not have to pay for a lead.
import { sql, type Expression, type NotNull, type SelectQueryBuilder } from 'kysely'
import type { Db } from '#db/connection.js'
import { asCondition, collate, literal, unionOfAll } from '#db/fragments.js'
import { SETTING } from '#domain/delivery/destinations/setting-columns.js'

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
  const refused = leads
    .innerJoin('handoffs', 'handoffs.lead_id', 'leads.id')
    .innerJoin('destinations', 'destinations.id', 'handoffs.destination_id')
    .where((eb) => eb.between('handoffs.lead_id', first, last))
    .where('handoffs.state', '=', 'refused')
    .where(SETTING.dials)
  const kinds: Expression<Fault & { rank: number }>[] = [
    byCall,
    leads
      .select(shownBy(2, 'failed_check', 'failed_check', 'Failed a check'))
      .where('check_state', '=', literal('failed')),
    refused
      .select(shownBy(3, 'dialler_list', 'do_not_call', "On the dialler's do-not-call list"))
      .where((eb) => eb.ref('listed')),
    leads
      .select(shownBy(4, 'registry', 'do_not_call', 'In a registry, without consent'))
      .where((eb) => asCondition(eb.ref('barred')))
      .where((eb) => eb(eb.ref('work', '->>').key('first_attempt_at'), 'is', null)),
    refused
      .select(shownBy(5, 'dialler_duplicate', 'duplicate', 'The dialler had it already'))
      .where((eb) => eb.ref('duplicate'))
      // Another dialler may have taken it.
      .where((eb) => asCondition(eb.ref('untaken'))),
  ]
  return db
    .selectFrom(unionOfAll(kinds).as('faults'))
    .distinctOn('lead_id')
    .select(['lead_id', 'reason', 'result', 'result_label'])
    .orderBy('lead_id')
    .orderBy('rank')
}
