import type { Access } from '#domain/access/access.js'
import { clientActor } from '#domain/access/actor.js'
import { hashSecret } from '#domain/access/secrets.js'
import type { Client } from '#domain/access/snapshot.js'
import { found, note, type FieldNote } from '#domain/base/problem.js'
import { fromNow } from '#domain/base/time.js'
import type { Intake } from '../intake.js'
import { nameReader } from '../map/field-names.js'
import type { Form } from './forms.js'
import { FORM_FIELDS, lackedBy, type FormField } from './needs.js'

/** A form as visitors get it: with any field that its client requires or has a condition on, and a tag for its present wording. */
export interface LiveForm extends Form {
  owner: Client
  wording: string
}

export interface Visit {
  values: Partial<Record<FormField, string>>
  agreed: boolean
  /** The tag of the wording that the visitor was shown. */
  wording: string
  ip: string
  page: string
  /** From the page's address. */
  tags: { utm_source?: string; utm_campaign?: string }
}

export async function liveForm(access: Access, id: string): Promise<LiveForm> {
  const stored = await access.db
    .selectFrom('forms')
    .selectAll()
    .where('id', '=', id)
    .where('disabled', '=', false)
    .executeTakeFirst()
  const form = found(stored, 'form')
  const client = await access.find(({ clients }) => clients.get(form.client_id))
  const owner = found(
    client && !client.disabled && client.grant.permissions.has('leads:create') ? client : undefined,
    'form',
  )
  const { fields, required_fields, consent_text } = form
  const needed = [
    ...owner.required_fields,
    ...lackedBy([...fields, ...owner.required_fields], owner.accept_if),
  ]
  const alsoRequired = FORM_FIELDS.filter((field) => needed.includes(field))
  return {
    ...form,
    fields: [...new Set([...fields, ...alsoRequired])],
    required_fields: [...new Set([...required_fields, ...alsoRequired])],
    owner,
    wording: hashSecret(consent_text).slice(0, 12),
  }
}

/**
 * Sends a visit through the intake, and returns what the visitor must mend. A duplicate, a listed number, a failed
 * check and a reached cap all look like success: any difference would tell a stranger whose number is known.
 */
export async function submitForm(intake: Intake, form: LiveForm, visit: Visit): Promise<FieldNote[]> {
  const sender = {
    isForm: true as const,
    owner: form.owner,
    actor: clientActor(form.owner, ['leads:create']),
  }
  const consent = { text: form.consent_text, given_at: fromNow(0), ip: visit.ip, url: visit.page }
  const { utm_source: source = 'form', utm_campaign: campaign = form.campaign } = visit.tags
  const lead = { ...visit.values, source, campaign, consent }
  // These names are the form's own, so the client's field_map has no say in them.
  const profile = {
    ...intake.profileOf(form.owner),
    read: nameReader(),
    requiredFields: form.required_fields,
  }
  const submissions = await intake.prepare([lead], sender, profile)
  const errors = submissions.flatMap((submission) => submission.errors)

  // Without consent nothing is kept, not even as a refused submission.
  if (!visit.agreed) return [...errors, note('consent', 'required', 'tick the box to send the form')]
  if (visit.wording !== form.wording)
    return [...errors, note('consent', 'changed', 'the wording has changed; read it and tick the box again')]
  const [outcome] = await intake.commit({ sender, submissions })
  return outcome?.outcome === 'invalid' && !outcome.isByCheck ? outcome.errors : []
}
