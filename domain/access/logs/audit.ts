import { expressionBuilder, sql, type Expression, type SqlBool } from 'kysely'
import Type, { type Static } from 'typebox'
import type { Db } from '#db/connection.js'
import { collate } from '#db/fragments.js'
import type { Row } from '#db/rows.js'
import type { Tables } from '#db/tables.js'
import { readMoment } from '#domain/base/moments.js'
import { mapPage, pageParameters, paginate, type Page } from '#domain/base/paging.js'
import { AnyObject, Closed, Nullable, Time } from '#domain/base/schema.js'
import { iso } from '#domain/base/time.js'
import { can, type Actor } from '../actor.js'

export const AuditEntry = Type.Object(
  {
    id: Type.String(),
    created_at: Time,
    actor_type: Type.String({ examples: ['user'] }),
    actor_id: Type.String(),
    actor_name: Type.String(),
    action: Type.String({ examples: ['client.created'] }),
    target: Nullable(Type.String()),
    target_name: Nullable(
      Type.String({
        description: 'The name of the client, user, destination, product or rule, if there still is one.',
      }),
    ),
    details: AnyObject(),
    before: Nullable(
      AnyObject({ description: 'For a change to a setting, the values that those in `details` replaced.' }),
    ),
  },
  { title: 'AuditEntry' },
)

export const AuditQuery = Closed({
  ...pageParameters,
  action: Type.Optional(Type.String()),
  subject: Type.Optional(
    Type.String({ description: 'The part of the action before its dot, such as `client`.' }),
  ),
  actor_id: Type.Optional(Type.String()),
  actor_name: Type.Optional(Type.String({ description: 'In any case.' })),
  target: Type.Optional(Type.String()),
  from: Type.Optional(Type.String({ description: "A time, or a date in the centre's zone. Inclusive." })),
  to: Type.Optional(
    Type.String({ description: 'A time, which is exclusive, or a date, which is inclusive.' }),
  ),
})

/** `details` outlive erasure, so they hold no lead's data. */
export function auditEntry(
  actor: Actor,
  action: string,
  target: string | null,
  details: Record<string, unknown> = {},
  before: Record<string, unknown> | null = null,
): Omit<Row<'audit'>, 'id' | 'created_at'> {
  return {
    actor_type: actor.type,
    actor_id: actor.id,
    actor_name: actor.name,
    action,
    target,
    details,
    before,
  }
}

/** Call it inside the change's own transaction. */
export async function audit(db: Db, ...entry: Parameters<typeof auditEntry>): Promise<void> {
  await db
    .insertInto('audit')
    .values(auditEntry(...entry))
    .execute()
}

const eb = expressionBuilder<Tables, 'audit'>()

// The audit log's `target` has the default collation, and the ids do not.
const TARGET = collate(eb.ref('audit.target'), 'C')
const nameIn = (table: 'destinations' | 'products' | 'buying_rules') =>
  eb
    .selectFrom(table)
    .select(sql<string>`settings ->> 'name'`.as('name'))
    .where(sql.ref(`${table}.id`), '=', TARGET)
    .$asScalar()
const TARGET_NAME = eb.fn.coalesce(
  eb.selectFrom('clients').select('name').where('client_id', '=', TARGET).$asScalar(),
  eb.selectFrom('users').select('username').where('users.id', '=', TARGET).$asScalar(),
  eb.selectFrom('calling_rules').select('name').where('calling_rules.id', '=', TARGET).$asScalar(),
  eb.fn.coalesce(nameIn('destinations'), nameIn('products'), nameIn('buying_rules')),
)

export async function listAudit(
  db: Db,
  actor: Actor,
  { limit, cursor, subject, actor_name, from, to, ...exact }: Static<typeof AuditQuery>,
  zone: string,
): Promise<Page<Static<typeof AuditEntry>>> {
  const timeOf = (end: 'from' | 'to', text: string) => iso(readMoment(end, text, zone, end).toMillis())
  const conditions: Expression<SqlBool>[] = [eb.and(exact)]
  if (actor.reach === 'own') conditions.push(eb('actor_id', '=', actor.id))
  if (subject) conditions.push(eb('action', '^@', `${subject}.`))
  if (actor_name)
    conditions.push(eb(eb.fn('lower', ['actor_name']), '=', eb.fn('lower', [eb.val(actor_name)])))
  if (from) conditions.push(eb('created_at', '>=', timeOf('from', from)))
  if (to) conditions.push(eb('created_at', '<', timeOf('to', to)))
  const entries = db
    .selectFrom('audit')
    .selectAll()
    .select(TARGET_NAME.as('target_name'))
    .where(eb.and(conditions))
  const shown = ({ prices, amount, max_spend, ...others }: Record<string, unknown>) =>
    can(actor, 'billing:read') ? { ...others, prices, amount, max_spend } : others
  return mapPage(await paginate(entries, { limit, cursor }, 'id', 'serial'), (entry) => ({
    ...entry,
    id: String(entry.id),
    details: shown(entry.details),
    before: entry.before && shown(entry.before),
  }))
}
