import Type, { type Static } from 'typebox'
import type { Db } from '#db/connection.js'
import type { Access } from '#domain/access/access.js'
import type { Actor } from '#domain/access/actor.js'
import { clientInReach, manageClient } from '#domain/access/clients.js'
import { prefixedId } from '#domain/base/ids.js'
import { paginate, type Page, type PageQuery } from '#domain/base/paging.js'
import { fieldProblem, found, note, quote } from '#domain/base/problem.js'
import { Closed, Matching, Name, Nullable, OneOf, Time } from '#domain/base/schema.js'
import { isOrigin, isUrl } from '#domain/base/urls.js'
import { FORM_FIELDS } from './needs.js'

const fieldList = (description: string) =>
  Type.Array(OneOf(FORM_FIELDS, { examples: ['phone'] }), { uniqueItems: true, description })

const link = (description: string) =>
  Nullable(Type.String({ maxLength: 2000, description, examples: [null] }))

const parts = {
  title: Name,
  fields: fieldList('In the order shown. It needs phone or email.'),
  required_fields: fieldList('Those of them that must be filled in.'),
  consent_text: Type.String({
    minLength: 1,
    maxLength: 5000,
    examples: ['I agree to be called about my request.'],
  }),
  allowed_origins: Type.Array(Type.String({ examples: ['https://partner.example.com'] }), {
    maxItems: 50,
    description: 'The only sites that can show the form in a frame.',
  }),
  campaign: Nullable(
    Type.String({
      maxLength: 255,
      description: 'Set on each lead, whose source is `form`, unless the page has UTM tags.',
    }),
  ),
  colour: Nullable(
    Matching('^#[0-9a-fA-F]{6}$', 'must be a colour such as #4f46e5', {
      description: "The button's.",
      examples: ['#4f46e5'],
    }),
  ),
  privacy_url: link('Shown as a link under the consent wording.'),
  thank_you_text: Nullable(Type.String({ minLength: 1, maxLength: 2000 })),
  thank_you_url: link('Where the visitor is sent afterwards.'),
  disabled: Type.Boolean(),
}

export const FormChanges = Type.Partial(Type.Object(parts), { additionalProperties: false })
const { title, fields, consent_text, allowed_origins } = parts
export const NewForm = Closed({ ...FormChanges.properties, title, fields, consent_text, allowed_origins })
export const Form = Type.Object({ id: Type.String(), client_id: Type.String(), ...parts, created_at: Time })
export type Form = Static<typeof Form>

function checked<
  Settings extends Pick<Form, 'fields' | 'required_fields' | 'allowed_origins'> & Partial<Form>,
>(form: Settings): Settings {
  const errors = [
    ...form.allowed_origins
      .filter((origin) => !isOrigin(origin))
      .map((origin) =>
        note('allowed_origins', 'invalid', `${quote(origin)} is not a site such as https://example.com`),
      ),
    ...form.required_fields
      .filter((field) => !form.fields.includes(field))
      .map((field) => note('required_fields', 'invalid', `${field} is not on the form`)),
  ]
  for (const field of ['privacy_url', 'thank_you_url'] as const) {
    if (typeof form[field] === 'string' && !isUrl(form[field]))
      errors.push(note(field, 'invalid', 'must be an address that starts with https://'))
  }
  if (!form.fields.includes('phone') && !form.fields.includes('email'))
    errors.push(note('fields', 'invalid', 'must include phone or email'))
  if (errors.length > 0) throw fieldProblem(errors)
  return { ...form, allowed_origins: form.allowed_origins.map((origin) => new URL(origin).origin) }
}

const storedForm = async (db: Db, client_id: string, id: string) =>
  found(
    await db
      .selectFrom('forms')
      .selectAll()
      .where((eb) => eb.and({ id, client_id }))
      .executeTakeFirst(),
    'form',
  )

export async function listForms(
  access: Access,
  actor: Actor,
  clientId: string,
  query: PageQuery,
): Promise<Page<Form>> {
  clientInReach(await access.refresh(), actor, clientId)
  return paginate(
    access.db.selectFrom('forms').selectAll().where('client_id', '=', clientId),
    query,
    'id',
    'name',
    'asc',
  )
}

export async function getForm(access: Access, actor: Actor, client_id: string, id: string): Promise<Form> {
  clientInReach(await access.refresh(), actor, client_id)
  return storedForm(access.db, client_id, id)
}

export function createForm(
  access: Access,
  actor: Actor,
  client_id: string,
  settings: Static<typeof NewForm>,
): Promise<Form> {
  return manageClient(access, actor, client_id, async ({ trx, record }) => {
    const form = await trx
      .insertInto('forms')
      .values(checked({ id: prefixedId('frm'), client_id, required_fields: [], ...settings }))
      .returningAll()
      .executeTakeFirstOrThrow()
    await record('form.created', client_id, form)
    return form
  })
}

export function updateForm(
  access: Access,
  actor: Actor,
  client_id: string,
  id: string,
  changes: Static<typeof FormChanges>,
): Promise<Form> {
  return manageClient(access, actor, client_id, async ({ trx, record, checkTag }) => {
    const form = checked({ ...checkTag(await storedForm(trx, client_id, id)), ...changes })
    await trx.updateTable('forms').set(form).where('id', '=', id).execute()
    await record('form.updated', client_id, { id, ...changes })
    return form
  })
}

export function deleteForm(access: Access, actor: Actor, client_id: string, id: string): Promise<void> {
  return manageClient(access, actor, client_id, async ({ trx, record }) => {
    const removed = await trx
      .deleteFrom('forms')
      .where((eb) => eb.and({ id, client_id }))
      .returning('id')
      .executeTakeFirst()
    await record('form.deleted', client_id, found(removed, 'form'))
  })
}
