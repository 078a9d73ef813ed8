import { expressionBuilder, type Expression, type SelectQueryBuilder } from 'kysely'
import type { Tables } from '#db/tables.js'
import { iso } from '#domain/base/time.js'
import type { CallingPolicy } from '../callable/policy.js'

const eb = expressionBuilder<Tables, 'leads'>()

/** The times until which calls to other leads of its numbers keep a lead waiting. A promised callback never waits. */
export function waitsOfOthers(
  policy: CallingPolicy,
): SelectQueryBuilder<Tables, 'leads' | 'waits', { until: string }> {
  const key = (column: 'leads.phone' | 'leads.alt_phone'): Expression<string> => policy.keyOf(eb.ref(column))
  return eb
    .selectFrom('waits')
    .select('until')
    .where('number_key', 'in', [key('leads.phone'), key('leads.alt_phone')])
    .where('until', '>', iso(policy.at))
    .whereRef('waits.lead_id', '<>', 'leads.id')
    .where((eb) => eb('waits.client_id', 'is', null).or('waits.client_id', '=', eb.ref('leads.client_id')))
    .where((eb) =>
      eb
        .case()
        .when('number_key', '=', key('leads.phone'))
        .then(eb(eb('extension', '<>', eb.ref('leads.phone_extension')), 'is not', true))
        .else(eb.ref('is_first_number'))
        .end(),
    )
    .where(eb.ref('leads.work', '->>').key('due'), 'is distinct from', 'callback')
}
