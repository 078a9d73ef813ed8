// What an agent says to a product's leads.
import Type, { type Static } from 'typebox'
import type { Db } from '#db/connection.js'
import { can, type Actor } from '#domain/access/actor.js'
import { note, type FieldNote } from '#domain/base/problem.js'
import { Nullable } from '#domain/base/schema.js'
import { getLead } from '#domain/leads/read.js'
import { toLead } from '#domain/leads/schema.js'
import { Renderer } from '#domain/outbound/templates.js'
import { ProductName } from './schema.js'

export const LeadProduct = Type.Object({
  product: Nullable(Type.Object(ProductName.properties)),
  script: Nullable(
    Type.String({ description: "Plain text, with the lead's answers filled in. Only with `leads:work`." }),
  ),
  script_error: Nullable(
    Type.String({ description: 'Why the script failed for this lead.', examples: [null] }),
  ),
})

async function render(
  script: string,
  values: object,
): Promise<{ script: string | null; script_error: string | null }> {
  const renderer = await Renderer.load()
  try {
    return { script: renderer.with(values)(script), script_error: null }
  } catch (error) {
    return { script: null, script_error: (error as Error).message }
  }
}

export async function scriptErrors(script?: string | null): Promise<FieldNote[]> {
  const fault = script && (await render(script, { lead: { custom: {} } })).script_error
  return fault ? [note('script', 'invalid', fault)] : []
}

export async function productOfLead(
  db: Db,
  actor: Actor,
  leadId: string,
): Promise<Static<typeof LeadProduct>> {
  const lead = await getLead(db, actor, leadId)
  const row =
    lead.product_id &&
    (await db.selectFrom('products').selectAll().where('id', '=', lead.product_id).executeTakeFirst())
  if (!row) return { product: null, script: null, script_error: null }
  const { name, script } = row.settings
  const product = { id: row.id, name, deleted: row.deleted }
  if (!script || !can(actor, 'leads:work')) return { product, script: null, script_error: null }
  return { product, ...(await render(script, { lead: toLead(lead), product, agent: actor.name })) }
}
