import Type, { type Static } from 'typebox'
import type { Db } from '#db/connection.js'
import type { Row } from '#db/rows.js'
import { mapPage, pageParameters, paginate, type Page } from '#domain/base/paging.js'
import { AnyObject, Closed, Nullable, Time } from '#domain/base/schema.js'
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
    details: AnyObject(),
  },
  { title: 'AuditEntry' },
)

export const AuditQuery = Closed({
  ...pageParameters,
  action: Type.Optional(Type.String()),
  actor_id: Type.Optional(Type.String()),
  target: Type.Optional(Type.String()),
})

/** `details` outlive erasure, so they hold no lead's data. */
export function auditEntry(
  actor: Actor,
  action: string,
  target: string | null,
  details: Record<string, unknown> = {},
): Omit<Row<'audit'>, 'id' | 'created_at'> {
  return { actor_type: actor.type, actor_id: actor.id, actor_name: actor.name, action, target, details }
}

/** Call it inside the change's own transaction. */
export async function audit(db: Db, ...entry: Parameters<typeof auditEntry>): Promise<void> {
  await db
    .insertInto('audit')
    .values(auditEntry(...entry))
    .execute()
}

export async function listAudit(
  db: Db,
  actor: Actor,
  { limit, cursor, ...filters }: Static<typeof AuditQuery>,
): Promise<Page<Static<typeof AuditEntry>>> {
  const entries = db
    .selectFrom('audit')
    .selectAll()
    .where((eb) => eb.and(filters))
    .$if(actor.reach === 'own', (query) => query.where('actor_id', '=', actor.id))
  const page = await paginate(entries, { limit, cursor }, 'id', 'serial')
  const shown = ({ prices, amount, ...others }: Record<string, unknown>) =>
    can(actor, 'billing:read') ? { ...others, prices, amount } : others
  return mapPage(page, (entry) => ({ ...entry, id: String(entry.id), details: shown(entry.details) }))
}
