import { expressionBuilder, type Expression } from 'kysely'
import Type, { type Static } from 'typebox'
import type { LedgerRow } from '#db/billing-tables.js'
import type { Amount } from '#db/column-types.js'
import type { Db } from '#db/connection.js'
import type { Tables } from '#db/tables.js'
import type { Access } from '#domain/access/access.js'
import type { Actor } from '#domain/access/actor.js'
import { periodAt } from '#domain/base/periods.js'
import { found } from '#domain/base/problem.js'
import type { LeadSettings } from '#domain/leads/settings.js'
import { asMoney, fromUnits, toUnits } from '#domain/values/money.js'
import { demandToSeeMoney } from './charges.js'
import { Closed, Matching, Money } from '#domain/base/schema.js'

export const Month = Matching('^2\\d{3}-(0[1-9]|1[0-2])$', 'must be a month such as 2026-03', {
  description: "In the centre's time zone, such as 2026-03.",
  examples: ['2026-03'],
})
export const StatementQuery = Closed({ month: Type.Optional(Month) })

const sum = (description: string) => Type.Object({ count: Type.Integer(), amount: Money(description) })

export const Statement = Type.Object(
  {
    client_id: Type.String(),
    name: Type.String(),
    month: Month,
    currency: Type.String({ examples: ['USD'] }),
    charged: sum('For the leads that were accepted in this month.'),
    credited: sum('For what was given back in this month, whenever the lead had come.'),
    adjusted: Money('Up or down.', true),
    due: Money('Charged, less credited, plus adjusted.', true),
    brought_forward: Money('What earlier months left below zero. It is negative, or zero.', true),
    to_pay: Money('Due plus brought forward, or zero if that is less. The rest is carried forward.'),
  },
  { title: 'Statement' },
)
export type Statement = Static<typeof Statement>

export const OneStatement = Type.Object({
  ...Statement.properties,
  data: Type.Array(Statement, {
    description: 'One for each currency, should CURRENCY have changed. The other keys repeat the first.',
  }),
})
export type OneStatement = Static<typeof OneStatement>

type Totals = Record<'client_id' | 'currency' | 'charged' | 'credited' | 'adjusted' | 'due', string> &
  Record<'charges' | 'credits', number>

const NOTHING = { charges: 0, credits: 0, charged: '0', credited: '0', adjusted: '0', due: '0' }

const CREDITS: LedgerRow['kind'][] = ['return', 'withdrawal', 'undo']

const eb = expressionBuilder<Tables, 'ledger_totals'>()

const sumOf = (figure: Expression<number | Amount>, kinds: LedgerRow['kind'][]) =>
  eb.fn.coalesce(eb.fn.sum<number | null>(figure).filterWhere('kind', 'in', kinds), eb.lit(0))

/** The driver would read a numeric as a float. */
const asAmount = (total: Expression<unknown>) => eb.cast<Amount>(total, 'text')

export const thisMonth = ({ TIMEZONE }: LeadSettings): string => periodAt(Date.now(), TIMEZONE).month

function toStatement(
  { client_id, currency, ...totals }: Totals,
  name: string,
  month: string,
  carried = 0n,
): Statement {
  const money = (amount: string) => asMoney(amount, currency)
  const balance = toUnits(totals.due) + carried
  return {
    client_id,
    name,
    month,
    currency,
    charged: { count: totals.charges, amount: money(totals.charged) },
    credited: { count: totals.credits, amount: money(totals.credited) },
    adjusted: money(totals.adjusted),
    due: money(totals.due),
    brought_forward: money(fromUnits(carried)),
    to_pay: money(fromUnits(balance > 0 ? balance : 0n)),
  }
}

/** A statement for each client and currency that has an entry in the month, or brings something forward into it. */
export async function listStatements(
  db: Db,
  access: Access,
  actor: Actor,
  month: string,
  client = demandToSeeMoney(actor),
): Promise<Statement[]> {
  const rows = await db
    .selectFrom('ledger_totals')
    .select([
      'client_id',
      'currency',
      'month',
      sumOf(eb.ref('count'), ['charge']).as('charges'),
      asAmount(sumOf(eb.ref('amount'), ['charge'])).as('charged'),
      sumOf(eb.ref('count'), CREDITS).as('credits'),
      asAmount(sumOf(eb.neg('amount'), CREDITS)).as('credited'),
      asAmount(sumOf(eb.ref('amount'), ['adjustment'])).as('adjusted'),
      asAmount(eb.fn.sum('amount')).as('due'),
    ])
    .where(eb.and({ client_id: client }))
    .where('month', '<=', month)
    .groupBy(['client_id', 'currency', 'month'])
    .orderBy('client_id')
    .orderBy('currency')
    .orderBy('month')
    .execute()
  const { clients } = await access.refresh()
  const accounts = new Map<string, { totals: Totals; carried: bigint; isUsed: boolean }>()
  for (const row of rows) {
    const { client_id, currency } = row
    const { carried = 0n } = accounts.get(`${client_id} ${currency}`) ?? {}
    const left = carried + toUnits(row.due)
    const isUsed = row.month === month
    const totals = isUsed ? row : { ...NOTHING, client_id, currency }
    accounts.set(`${client_id} ${currency}`, {
      totals,
      isUsed,
      carried: isUsed ? carried : left < 0 ? left : 0n,
    })
  }
  return [...accounts.values()]
    .filter(({ carried, isUsed }) => isUsed || carried < 0)
    .map(({ totals, carried }) =>
      toStatement(totals, clients.get(totals.client_id)?.name ?? '', month, carried),
    )
    .sort((a, b) => a.name.localeCompare(b.name))
}

/** The client's name, if the actor may see its money. Another partner is as absent as one that never was. */
export async function nameIfShown(access: Access, actor: Actor, id: string): Promise<string> {
  const isShown = (demandToSeeMoney(actor) ?? id) === id
  return found(isShown ? await access.find(({ clients }) => clients.get(id)) : undefined, 'client').name
}

export async function getStatement(
  db: Db,
  access: Access,
  actor: Actor,
  client_id: string,
  month: string,
  currency: string,
): Promise<OneStatement> {
  const name = await nameIfShown(access, actor, client_id)
  const all = await listStatements(db, access, actor, month, client_id)
  const [first = toStatement({ ...NOTHING, client_id, currency }, name, month), ...others] = all
  return { ...first, data: [first, ...others] }
}
